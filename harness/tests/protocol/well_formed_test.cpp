#include "protocol/well_formed.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <array>
#include <thread>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

using namespace std::string_literals;

std::string reason(const std::string& xml, std::string_view charset = {}) {
  const auto defect = xml_defect(xml, charset);
  return defect ? defect->reason : "";
}

bool is_unread(const std::string& xml) {
  const auto defect = xml_defect(xml);
  return defect && defect->tolerable;
}

TEST(WellFormed, NamesWhatAStrictParserRefuses) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<a>Fish & Chips</a>", "a bare \"&\""},
      {"<a b='x&y'/>", "a bare \"&\""},
      {"<a>&nbsp;</a>", "&nbsp; is not defined"},
      {"<a b='1' b='2'/>", "redefined"},
      {"<a xmlns:p='urn:x' xmlns:q='urn:x' p:b='1' q:b='2'/>", "redefined"},
      {"<a>\x01</a>", "the control character 0x01"},
      {"<a>&#1;</a>", "invalid xmlChar value"},
      {"<a/>\0"s, "a zero byte"},
      {"<a>M\xFCnchen</a>", "UTF-8"},
      {"<a b='<'/>", "not allowed in attributes"},
      {"<a>]]></a>", "]]>"},
      {"<a><!-- x -- y --></a>", "hyphen"},
      {"<a><b></a>", "mismatch"},
      {"<p:a/>", "bound to no namespace"},
      {"<a/><b/>", "follows the root element"},
      {" <?xml version='1.0'?><a/>", "precedes the XML declaration"},
      {"\r\n", "it is empty"}};
  for (const auto& [xml, words] : cases)
    EXPECT_TRUE(contains(reason(xml), words)) << xml << ": " << reason(xml);
}

TEST(WellFormed, TakesEveryLegalForm) {
  for (const std::string& xml :
       {"<a b='&lt;&#x41;'>&amp;<![CDATA[&]]><!-- & --><?p &?></a>\r\n"s,
        "\xEF\xBB\xBF<a>M\xC3\xBCnchen</a>"s, "<?xml version='1.0' encoding='ISO-8859-1'?><a>M\xFCnchen</a>"s,
        "\xFF\xFE<\0a\0/\0>\0"s, "<!DOCTYPE a [<!ENTITY town 'Ulm'>]><a b='&town;'>&town;</a>"s,
        "<a xmlns='no uri' xml:lang='de'/>"s})
    EXPECT_EQ(reason(xml), "") << xml;
  EXPECT_EQ(reason("<a>M\xFCnchen</a>", "iso-8859-1"), "");
  EXPECT_EQ(reason("<!DOCTYPE a [<!ENTITY e 'A &amp; B&#33;'><!ATTLIST a b CDATA 'c'>]><a>&e;</a>"), "");
}

TEST(WellFormed, TheCharsetOutranksTheDeclaration) {
  const std::string declared = "<?xml version='1.0' encoding='utf-16'?><a/>";
  EXPECT_EQ(reason(declared, "UTF-8"), "");
  EXPECT_NE(reason(declared), "");
  EXPECT_NE(reason("<?xml version='1.0' encoding='ISO-8859-1'?><d>\xE4</d>", "utf-8"), "");
}

TEST(WellFormed, OneDocumentLeavesNothingForTheNext) {
  EXPECT_EQ(reason("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"), "");
  EXPECT_NE(reason("<a>&e;</a>"), "");
  EXPECT_EQ(reason("<a xmlns:p='urn:x'><p:b/></a>"), "");
  EXPECT_NE(reason("<p:b/>"), "");
  EXPECT_EQ(reason("<c>\xE4</c>", "iso-8859-1"), "");
  EXPECT_EQ(reason("<?xml version='1.0' encoding='ISO-8859-1'?><c>\xE4</c>"), "");
  EXPECT_NE(reason("<c>\xE4</c>"), "");
  EXPECT_EQ(reason("<!DOCTYPE a [<!ATTLIST a xmlns:p CDATA 'urn:x'>]><a/>"), "");
  EXPECT_NE(reason("<a><p:c/></a>"), "");
}

TEST(WellFormed, LoadsNothingThatADocumentNames) {
  // The text of this source file is no XML, so reading it would show as a defect.
  EXPECT_TRUE(is_unread(fmt::format("<!DOCTYPE a [<!ENTITY e SYSTEM '{}'>]><a>&e;</a>", __FILE__)));
  EXPECT_TRUE(is_unread(fmt::format("<!DOCTYPE a SYSTEM '{}'><a>&e;</a>", __FILE__)));
  EXPECT_EQ(reason(fmt::format("<!DOCTYPE a [<!ENTITY e SYSTEM '{}'>]><a/>", __FILE__)), "");
  EXPECT_EQ(reason(fmt::format("<!DOCTYPE a SYSTEM '{}'><a/>", __FILE__)), "");
  EXPECT_EQ(reason(fmt::format("<!DOCTYPE a [<!ENTITY % e SYSTEM '{}'>%e;]><a/>", __FILE__)), "");
}

TEST(WellFormed, IsBounded) {
  std::string nested = "<!DOCTYPE a [<!ENTITY e0 'ha'>";
  for (int i = 1; i <= 60; ++i) nested += fmt::format("<!ENTITY e{} '&e{};&e{};'>", i, i - 1, i - 1);
  EXPECT_TRUE(is_unread(nested + "]><a>&e60;</a>"));
  EXPECT_TRUE(is_unread("<!DOCTYPE a [<!ENTITY e '&e;'>]><a b='&e;'/>"));
  EXPECT_TRUE(contains(reason(nested + "]><a>&e60; & </a>"), "a bare"));
  std::string opened;
  std::string closed;
  std::string wide = "<a";
  std::string defaults = "<!DOCTYPE a [";
  for (int i = 0; i < 5000; ++i) {
    opened += "<a>";
    closed += "</a>";
    defaults += fmt::format("<!ATTLIST a b{} CDATA ''>", i);
    wide += fmt::format(" b{}=''", i);
  }
  EXPECT_TRUE(contains(reason(opened + closed), "depth")) << reason(opened + closed);
  EXPECT_TRUE(contains(reason(wide + "/>"), "over 1,000 attributes"));
  EXPECT_TRUE(is_unread(defaults + "]><a/>"));
}

TEST(WellFormed, EachThreadGetsItsOwnAnswersAndNonePrints) {
  testing::internal::CaptureStderr();
  {
    std::array<std::jthread, 4> threads;
    for (std::jthread& thread : threads) {
      thread = std::jthread([] {
        for (int i = 0; i < 200; ++i) {
          EXPECT_EQ(reason(fmt::format("<a{0}>&amp;</a{0}>", i)), "");
          EXPECT_TRUE(contains(reason(fmt::format("<a>&e{};</a>", i)), fmt::format("&e{}; is not", i)));
          EXPECT_NE(reason("<?xml version='1.0' encoding='Shift_JIS'?><a>\x81\xFF</a>"), "");
        }
      });
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

}  // namespace
}  // namespace soscheck::protocol
