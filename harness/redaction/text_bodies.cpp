#include <algorithm>

#include "protocol/text.hpp"
#include "redaction/sip.hpp"

namespace soscheck::redaction {
namespace {

/// RFC 8866 5. Codecs and addresses stay.
void redact_sdp_line(Sheet& sheet, std::string_view line) {
  std::string_view value = line.substr(2);
  if (line[0] == 'o') sheet.blank(value.substr(0, value.find(' ')));
  if (contains("siuepk", line.substr(0, 1))) sheet.blank(value);
  if (line[0] == 'a') {
    const std::string_view name = take_until(value, ':');
    if (name == "crypto") take_until(value, ':');
    if (is_listed(name, " crypto ice-pwd ice-ufrag key-mgmt label ssrc ") || istarts_with(name, "x-"))
      sheet.blank(value);
    sheet.keep(name);
    sheet.hide_uris(value);
  }
  sheet.hide_known(value);
  sheet.keep(line);
}

/// Elements whose text is a size, a time or a word of the protocol.
constexpr std::string_view kImpersonal =
    " action basic confidence country duration height innerradius method openingangle orientation "
    "outerradius "
    "radius retention-expiry retransmission-allowed semimajoraxis semiminoraxis startangle state timestamp "
    "type "
    "verticalaxis ";

void redact_content(Sheet& sheet, std::string_view element, std::string_view text, std::size_t dimensions) {
  element.remove_prefix(element.find(':') + 1);
  if (trim(text).empty() || is_listed(element, kImpersonal) ||
      sheet.secrets().pseudonyms.is_declared(trim(text)))
    return sheet.keep(text);
  if (is_listed(element, " pos poslist coordinates ")) return sheet.hide_positions(text, dimensions);
  for (std::size_t at = 0; (at = text.find('&', at)) != std::string_view::npos; ++at) {
    const std::string_view entity = text.substr(at, std::min<std::size_t>(text.find(';', at) - at, 9));
    // The digits of a character reference are a letter of the name.
    entity.starts_with("&#")
        ? sheet.put(entity,
                    "&#" + std::string(entity.size() - std::min<std::size_t>(entity.size(), 4), '0') + "88")
        : sheet.keep(entity);
  }
  if (std::ranges::any_of(std::array{"sip:", "sips:", "tel:", "urn:"},
                          [&](const char* scheme) { return contains(text, scheme); }) &&
      split_words(text).size() == 1) {
    sheet.hide_uris(text);
    return sheet.hide_known(text);
  }
  is_listed(element, " reason note comment ") ? sheet.blank(text) : sheet.hide_name(text);
}

void redact_attributes(Sheet& sheet, std::string_view tag) {
  for (std::size_t equals = 0; (equals = tag.find('=')) != std::string_view::npos;) {
    const auto before = split_words(tag.substr(0, equals));
    tag = trim(tag.substr(equals + 1));
    if (tag.empty() || before.empty() || (tag[0] != '"' && tag[0] != '\'')) continue;
    const char quote = tag[0];
    tag.remove_prefix(1);
    const std::string_view value = take_until(tag, quote);
    const std::string_view name = before.back();
    if (name.starts_with("xml") || name.starts_with("xsi") ||
        is_listed(name, " datatype encoding event srsname state uom version "))
      continue;
    if (name.starts_with("display")) sheet.hide_name(value);
    sheet.hide_uris(value);
    sheet.hide_known(value);
  }
}

}  // namespace

void redact_xml(Sheet& sheet, std::string_view xml) {
  const std::size_t dimensions = contains(xml, "EPSG::4979") ? 3 : 2;
  std::string_view element;
  while (!xml.empty()) {
    const std::string_view text = xml.substr(0, xml.find('<'));
    redact_content(sheet, element, text, dimensions);
    sheet.keep(text);
    xml.remove_prefix(text.size());
    const bool is_comment = xml.starts_with("<!--");
    const bool is_data = xml.starts_with("<![CDATA[");
    const std::string_view end = is_comment ? "-->" : is_data ? "]]>" : ">";
    const std::string_view tag = xml.substr(0, std::min(xml.find(end), xml.size()) + end.size());
    if (is_data)
      redact_content(sheet, element, tag.substr(9, tag.size() - std::min<std::size_t>(tag.size(), 12)),
                     dimensions);
    if (is_comment) sheet.blank(tag);
    if (!is_comment && !is_data && !tag.empty()) {
      element = tag.substr(1, tag.find_first_of(" \t\r\n/>", 1) - 1);
      redact_attributes(sheet, tag);
    }
    sheet.keep(tag);
    xml.remove_prefix(tag.size());
  }
}

void redact_text_body(Sheet& sheet, std::string_view body) {
  while (!body.empty()) {
    if (trim(body).starts_with('<') || body.starts_with("\xEF\xBB\xBF<")) {
      const std::string_view xml = body.substr(0, body.find("\n--"));
      if (xml.starts_with('\xEF')) sheet.keep(xml.substr(0, 3));
      redact_xml(sheet, xml);
      body.remove_prefix(xml.size());
      continue;
    }
    std::string_view line = take_line(body);
    if (line.starts_with("--") && line.size() <= 80) {
      sheet.keep(line);
    } else if (line.size() >= 2 && is_alpha(line[0]) && line[1] == '=') {
      redact_sdp_line(sheet, line);
    } else if (istarts_with(line, "Content-") && contains(line, ":")) {
      const std::string_view name = take_until(line, ':');
      redact_header(sheet, trim(name), line);
    } else if (std::ranges::any_of(line, [](char c) { return c >= 0 && c < ' ' && !is_space(c); })) {
      sheet.put(line, std::string(line.size(), 0));
    } else {
      sheet.blank(line);
    }
  }
}

}  // namespace soscheck::redaction
