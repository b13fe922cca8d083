#include "redaction/sip.hpp"

#include <algorithm>

#include "protocol/isup.hpp"
#include "protocol/text.hpp"

namespace soscheck::redaction {
namespace {

using protocol::Field;
using protocol::take_item;

/// Numbers and words of the protocol.
constexpr std::string_view kGrammar =
    " accept accept-contact accept-encoding accept-language allow allow-events attestation-info "
    "content-disposition "
    "content-encoding content-language content-length content-transfer-encoding content-type cseq date "
    "expires "
    "geolocation-routing info-package max-forwards mime-version min-expires min-se p-asserted-service "
    "p-early-media "
    "p-preferred-service priority privacy proxy-require rack recv-info reject-contact request-disposition "
    "require "
    "resource-priority retry-after rseq security-client security-server security-verify session-expires "
    "subscription-state supported timestamp unsupported ";

/// Those with a display name and a URI.
constexpr std::string_view kParties =
    " contact diversion from history-info p-asserted-identity p-associated-uri p-called-party-id "
    "p-preferred-identity p-served-user refer-to referred-by remote-party-id reply-to to ";

/// Each of these has URIs, or identifiers that may be built from a secret.
constexpr std::string_view kOthers =
    " call-id call-info content-id event feature-caps geolocation origination-id "
    "p-charging-function-addresses "
    "p-charging-vector p-private-network-indication p-visited-network-id path reason record-route replaces "
    "route "
    "server service-route session-id sip-etag sip-if-match target-dialog user-agent via warning ";

constexpr std::string_view kCredentials =
    " authentication-info authorization proxy-authenticate proxy-authentication-info proxy-authorization "
    "www-authenticate ";

void redact_credentials(Sheet& sheet, std::string_view value) {
  if (!contains(value.substr(0, value.find(' ')), "=")) take_until(value, ' ');
  while (!value.empty()) {
    const std::string_view item = take_item(value, ',');
    std::string_view text = item;
    const std::string_view name = trim(take_until(text, '='));
    text = protocol::unquote(trim(text));
    if (iequals(name, "username")) {
      sheet.hide_user(text.substr(0, text.find('@')));
    } else if (!is_listed(name, " algorithm integrity-protected nc qop realm stale uri ")) {
      // A bearer token has no name.
      sheet.blank(name.size() > 16 || !contains(item, "=") ? item : text);
    }
  }
}

/// TS 24.229 7.2A.4
void redact_access(Sheet& sheet, std::string_view list) {
  while (!list.empty()) {
    for (std::string_view parameters = take_item(list, ','); !parameters.empty();) {
      std::string_view value = take_item(parameters, ';');
      const std::string_view name = trim(take_until(value, '='));
      value = protocol::unquote(trim(value));
      if (is_listed(name, " cgi-3gpp utran-cell-id-3gpp utran-sai-3gpp ")) {
        sheet.hide_cell(value);
      } else if (!is_listed(name, " cell-info-age country daylight-saving-time local-time-zone ")) {
        sheet.blank(value);
      }
    }
  }
}

/// Digits that match a secret by chance would be replaced in part, and two branches could then become one.
void redact_branches(Sheet& sheet, std::string_view list) {
  constexpr std::string_view kCookie = "z9hG4bK";
  constexpr int kFewestDigits = 6;
  while (!list.empty()) {
    const std::string_view branch = protocol::Via::parse(take_item(list, ',')).branch();
    if (std::ranges::count_if(branch, is_digit) < kFewestDigits) continue;
    if (branch.starts_with(kCookie)) sheet.keep(branch.substr(0, kCookie.size()));
    sheet.put(branch, sheet.secrets().pseudonyms.word(branch));
  }
}

/// A file's name, or the URL of RFC 4483.
void redact_parameters(Sheet& sheet, std::string_view value) {
  for (const char* name : {"name", "filename"})
    sheet.blank(
        protocol::find_parameter(value.substr(std::min(value.find(';'), value.size())), name).value_or(""));
  sheet.hide_uris(value);
}

void redact_display_names(Sheet& sheet, std::string_view list) {
  // A comma in a name that lacks its quotes must not pass for the end of an item.
  for (std::string_view rest = list; !rest.empty();) {
    const std::size_t open = protocol::find_unquoted(rest, '<');
    std::string_view name = rest.substr(0, open == std::string_view::npos ? rest.find("sip:") : open);
    if (open == std::string_view::npos && !name.starts_with('"')) return;
    if (contains(name, ":") && !name.starts_with('"')) name = name.substr(name.rfind(',') + 1);
    if (!iequals(protocol::unquote(trim(name)), "anonymous") && !contains(name, "sip:")) {
      is_digits(replace_all(replace_all(protocol::unquote(trim(name)), "+", ""), " ", ""))
          ? sheet.hide_number(name)
          : sheet.hide_name(name);
    }
    rest.remove_prefix(std::min(open, rest.size()));
    take_item(rest, ',');
    rest = trim(rest);
  }
}

/// It ends at the next header of the URI, or at the bracket after it.
std::string_view embedded_body(std::string_view contact, std::size_t start) {
  const std::size_t last_tag = contact.rfind("</");
  const std::size_t after_xml =
      last_tag == std::string_view::npos || last_tag < start ? start : contact.find('>', last_tag) + 1;
  return contact.substr(start, contact.find_first_of("&>", after_xml) - start);
}

void redact_uris(Sheet& sheet, std::string_view value) {
  sheet.unescaped(value, [](Sheet& plain) {
    // A redirect's Contact may embed a location.
    if (const std::size_t body = plain.text().find("body="); body != std::string_view::npos)
      redact_text_body(plain, embedded_body(plain.text(), body + 5));
    plain.hide_uris(plain.text());
    plain.hide_known(plain.text());
  });
}

void blank_part(Sheet& sheet, std::string_view content, std::string_view what) {
  ++sheet.secrets().blanked[std::string(what)];
  sheet.put(content, std::string(content.size(), 'x'));
}

void redact_body(Sheet& sheet, const protocol::SipMessage& message) {
  for (const protocol::Part& part : message.body().parts) {
    const std::string type = to_lower(part.type.value);
    if (part.encoded) {
      blank_part(sheet, part.content, "compressed or encoded body parts");
    } else if (type.ends_with(".ecall.msd")) {
      sheet.put(part.content, redact_msd(part.content, sheet.secrets()));
    } else if (part.is(protocol::kIsupType)) {
      sheet.put(part.content, redact_isup(part.content, sheet.secrets()));
    } else if (!type.ends_with("xml") && !part.is(protocol::kSdpType) && !type.starts_with("multipart/") &&
               type != "message/external-body" && !type.empty()) {
      blank_part(sheet, part.content, "body parts other than SDP, XML, MSD and ISUP");
    }
  }
  redact_text_body(sheet, {message.content().data(), message.bytes().end()});
}

}  // namespace

void redact_header(Sheet& sheet, std::string_view written_name, std::string_view value) {
  const Field field = protocol::field_named(written_name);
  const std::string_view name = field == Field::other ? written_name : protocol::name(field);
  sheet.keep(written_name);
  if (field == Field::content_type || field == Field::content_disposition) redact_parameters(sheet, value);
  if (field == Field::via) redact_branches(sheet, value);
  if (is_listed(name, kGrammar)) return sheet.keep(value);
  if (is_listed(name, kParties)) {
    redact_display_names(sheet, value);
  } else if (is_listed(name, kCredentials)) {
    redact_credentials(sheet, value);
  } else if (field == Field::p_access_network_info || field == Field::cellular_network_info) {
    redact_access(sheet, value);
  } else if (!is_listed(name, kOthers)) {
    ++sheet.secrets().blanked["values of other headers"];
    sheet.blank(value);
  }
  redact_uris(sheet, value);
  sheet.keep(value);
}

std::string redact_sip(const protocol::SipMessage& message, Secrets& secrets) {
  Sheet sheet(message.bytes(), secrets);
  redact_uris(sheet, message.is_request() ? message.request_uri() : message.status_text());
  sheet.keep(message.start_line());
  for (const protocol::Header& header : message.headers().all())
    redact_header(sheet, header.name, header.value);
  // What is left are lines without a colon.
  sheet.blank({message.bytes().data(), message.content().data()});
  redact_body(sheet, message);
  return sheet.result();
}

}  // namespace soscheck::redaction
