#include <gtest/gtest.h>

#include "endpoint/bodies.hpp"
#include "protocol/ims_body.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/sdp.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"

namespace soscheck::protocol {
namespace {

using namespace std::string_literals;
using tests::crlf;

/// The first defect, with "~" before a tolerable one.
std::string first(const Defects& defects) {
  return defects.empty() ? "" : (defects[0].tolerable ? "~" : "") + defects[0].reason;
}

SipMessage with_body(const std::string& type, const std::string& body) {
  return SipMessage("MESSAGE sip:a SIP/2.0\r\nContent-Type: " + type + "\r\n\r\n" + body);
}

TEST(Mime, FlattensNestedPartsAndKeepsBinaryBytes) {
  const std::string binary = "\0\r\n--a-not-a-delimiter\r\n\xFF"s;
  const SipMessage message = with_body("Multipart/Mixed; BOUNDARY=\"a\"",
                                       crlf("preamble\n--a \nContent-Type: multipart/related;\n "
                                            "boundary=b\n\n--b\n\nplain\n--b\ncontent-id: <x%y@z>\n\n") +
                                           binary + crlf("\n--b--\n--a--\nepilogue"));
  const Body& body = message.body();
  EXPECT_EQ(first(body.defects), "");
  ASSERT_EQ(body.parts.size(), 2U);
  EXPECT_EQ(body.parts[0].content, "plain");
  EXPECT_EQ(body.find_by_cid("CID:x%25y@z"), &body.parts[1]);
  EXPECT_EQ(body.parts[1].content, binary);
}

TEST(Mime, ExplainsABrokenStructureAndStillFindsTheParts) {
  const std::vector<std::array<std::string, 3>> cases{
      {"multipart/mixed;boundary=a", "--b\n\nx\n--b--",
       R"(Content-Type names the boundary "a", but the body uses "b")"},
      {"multipart/mixed", "--b\n\nx\n--b--", "the multipart Content-Type has no boundary parameter"},
      {"multipart/mixed;boundary=a", "--a\n\nx", "the closing delimiter \"--a--\" is missing"},
      {"multipart/mixed;boundary=a", "--a\nContent-Type: a/b\nx\n--a--",
       "no empty line separates a part's headers from its content"},
  };
  for (const auto& [type, content, reason] : cases) {
    const SipMessage message = with_body(type, crlf(content));
    EXPECT_EQ(first(message.body().defects), reason);
    ASSERT_EQ(message.body().parts.size(), 1U);
    EXPECT_EQ(message.body().parts[0].content, "x");
  }
}

TEST(Sdp, NamesWhatIsMalformed) {
  const std::string good =
      "v=0\no=- 1 1 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\nm=audio 9 RTP/AVP 0 8\na=sendrecv\n";
  EXPECT_EQ(first(Sdp::parse(good).defects), "");
  EXPECT_EQ(Sdp::parse(good).media.at(0).connection, "IN IP4 192.0.2.1");
  const std::vector<std::array<std::string, 3>> cases{
      {"v=0", "<xml/>", "it is not SDP: the first line is not \"v=0\""},
      {"t=0 0\n", "", "t= is missing"},
      {"audio 9", "audio 70000", "m= has no valid port"},
      {"c=IN IP4 192.0.2.1\n", "", "no c= applies to this media"},
      {"c=IN IP4", "c=IN IP6", "the address in c= is not of the type that it names"},
      {"c=IN IP4 192.0.2.1\nt=0 0", "t=0 0\nc=IN IP4 192.0.2.1", "~c= is out of order"},
  };
  for (const auto& [from, to, reason] : cases) {
    const std::string text = replace_all(good, from, to);
    EXPECT_EQ(first(Sdp::parse(text).defects), reason);
  }
}

std::string shape(std::string_view name) {
  return endpoint::pidf_lo("pres:a@b", name, {48.5, 11.25}, {{"country", "DE"}});
}

TEST(PidfLo, ReadsEveryShapeAndCivic) {
  for (const char* name :
       {"point", "polygon", "circle", "ellipse", "arcband", "sphere", "ellipsoid", "prism"}) {
    const std::string xml = shape(name);
    const PidfLo object = PidfLo::parse(xml);
    ASSERT_EQ(first(object.defects), "") << name;
    EXPECT_EQ(to_lower(object.locations.at(0).shape), name);
    EXPECT_NEAR(object.locations[0].position->latitude, 48.5, 1e-6);
    EXPECT_NEAR(object.locations[0].position->longitude, 11.25, 1e-6);
  }
  EXPECT_EQ(PidfLo::parse(shape("civic")).locations.at(0).civic.at("country"), "DE");
}

TEST(PidfLo, GoesByNamespaceAndNotByPrefix) {
  const std::string renamed = replace_all(replace_all(shape("circle"), "gs:", "q:"), "xmlns:gs", "xmlns:q");
  EXPECT_EQ(first(PidfLo::parse(renamed).defects), "");
  const std::string rebound = replace_all(shape("circle"), "pidflo/1.0", "other");
  EXPECT_EQ(first(PidfLo::parse(rebound).defects), "<Circle> is not in http://www.opengis.net/pidflo/1.0");
}

TEST(PidfLo, NamesWhatIsMalformed) {
  const std::vector<std::array<std::string, 4>> cases{
      {"point", "48.500000", "98.5", "latitude 98.5 is outside"},
      {"point", "11.250000", "11,25", "\"11,25\" is not a number"},
      {"point", "4326", "4979", "a position in this reference system has 3 numbers"},
      {"point", "EPSG::4326", "4326", "srsName is neither"},
      {"point", "</tuple>", "", "the XML is not well formed"},
      {"point", "xmlns:gml", "xmlns:g", "the prefix \"gml\" is bound to no namespace"},
      {"point", "<gp:usage-rules/>", "", "~<geopriv> has no <usage-rules>"},
      {"circle", "9001", "9002", "the unit is not metres"},
      {"circle", ">25<", ">-25<", "<radius> is not a length"},
      {"sphere", "4979", "4326", "a Sphere needs srsName"},
      {"ellipse", "gs:orientation", "gs:bearing", "<Ellipse> has no <orientation>"},
      {"arcband", ">10<", ">50<", "the inner radius exceeds"},
      {"polygon", "48.500100 11.250000<", "48.6 11.25<", "a polygon needs three vertices"},
      {"prism", ">3<", ">0<", "the height of a prism"},
      {"civic", ">DE<", ">Germany<", "the country is not"},
  };
  for (const auto& [name, from, to, reason] : cases) {
    const std::string xml = replace_all(shape(name), from, to);
    EXPECT_EQ(first(PidfLo::parse(xml).defects).substr(0, reason.size()), reason);
  }
}

TEST(ImsBody, ReadsAndChecksTheAlternativeService) {
  const std::string good =
      "<ims-3gpp version='1.0'><alternative-service><type> emergency </type><reason/>"
      "<action>emergency-registration</action></alternative-service></ims-3gpp>";
  const ImsBody body = ImsBody::parse(good);
  EXPECT_EQ(first(body.defects), "");
  EXPECT_EQ(body.type, "emergency");
  EXPECT_EQ(body.actions, std::vector<std::string>{"emergency-registration"});
  const std::vector<std::array<std::string, 3>> cases{
      {"<reason/>", "", "<reason> is not the second child"},
      {" version='1.0'", "", "the version attribute is not \"1\""},
      {"version", "xmlns='urn:x' version", "the root is not <ims-3gpp> without a namespace"},
      {" emergency <", "<emergency/><", "~the value is an element, not text"},
  };
  for (const auto& [from, to, reason] : cases) {
    const std::string xml = replace_all(good, from, to);
    EXPECT_EQ(first(ImsBody::parse(xml).defects), reason);
  }
}

}  // namespace
}  // namespace soscheck::protocol
