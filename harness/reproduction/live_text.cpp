#include "reproduction/live_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/digest.hpp"
#include "protocol/message_template.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::reproduction {

using protocol::Field;
using protocol::Header;
using protocol::SipMessage;
using protocol::Uri;

/// Replacements in one message. Of two that overlap, the earlier made holds.
class LiveText::Edits {
 public:
  explicit Edits(const SipMessage& sip) : sip_(sip) {}

  void replace(std::string_view part, std::string text) {
    const auto begin = sip_.offset_of(part);
    if (!begin || part.empty()) return;
    const auto next = edits_.lower_bound(*begin);
    const bool overlaps = (next != edits_.end() && next->first < *begin + part.size()) ||
                          (next != edits_.begin() && std::prev(next)->second.first > *begin);
    if (!overlaps) edits_[*begin] = {*begin + part.size(), std::move(text)};
  }

  void remove(const Header& header) {
    const std::string_view rest(header.line().end(), sip_.bytes().end());
    replace({header.name.data(), header.line().size() + rest.find('\n') + 1}, "");
  }

  /// All its lines become one, with this value.
  void set(Field field, const std::string& value) {
    for (const Header& header : sip_.headers().all()) {
      if (header.field == field)
        &header == sip_.headers().find(field) ? replace(header.value, value) : remove(header);
    }
  }

  void replace_each(std::string_view text, std::string_view value, const std::string& placeholder) {
    for (std::size_t at = 0; !value.empty() && (at = text.find(value, at)) != std::string_view::npos;
         at += value.size())
      replace(text.substr(at, value.size()), placeholder);
  }

  std::string result() const {
    std::string text;
    std::size_t done = sip_.offset_of(sip_.start_line()).value_or(0);
    for (const auto& [begin, edit] : edits_) {
      text += protocol::to_template(sip_.bytes().substr(done, begin - done)) + edit.second;
      done = edit.first;
    }
    return text + protocol::to_template(sip_.bytes().substr(done));
  }

 private:
  const SipMessage& sip_;
  std::map<std::size_t, std::pair<std::size_t, std::string>> edits_;
};

namespace {

constexpr std::size_t kShortestUniqueValue = 8;
constexpr unsigned kFirstHiddenPort = 15100;

std::string_view text_of(const protocol::HostPort& place) {
  return {place.host.data(),
          place.has_port ? place.port_text.data() + place.port_text.size() : place.host.end()};
}

std::string placeholder(std::string_view kind, std::string_view place) {
  return fmt::format("[{}{}{}]", kind, place.empty() ? "" : ":", place);
}

std::string echo(std::string_view source, Field field) {
  return placeholder(source, name(field));
}

bool is_text(const protocol::Part& part) {
  const std::string type = to_lower(part.type.value);
  return !part.encoded && (part.is(protocol::kSdpType) || type.ends_with("xml") ||
                           type.starts_with("text/") || type.starts_with("multipart/") || type.empty());
}

}  // namespace

LiveText::LiveText(const Cast& cast, std::span<const Transaction* const> hops) : cast_(cast) {
  for (const Transaction* hop : hops) {
    if (cast.is_sent(*hop)) call_ids_.emplace_back(hop->sip().call_id());
    for (const session::Message* message : cast.is_sent(*hop) ? hop->responses : std::vector{hop->request}) {
      if (e_stn_dr_.empty()) e_stn_dr_ = protocol::e_stn_dr_in(message->sip);
      for (const Field field : {Field::path, Field::service_route}) {
        if (message->sip.headers().has(field)) given_[field] = message->sip.headers().values(field);
      }
    }
  }
}

std::string LiveText::token_for(std::string_view value, char kind) {
  const std::string key = kind + std::string(value);
  return tokens_.try_emplace(key, fmt::format("[token]-{}{}", kind, tokens_.size() + 1)).first->second;
}

/// A host that is not known goes to `otherwise`: a role, or the sender itself.
void LiveText::replace_host(std::string_view text, std::string_view otherwise, Edits& edits) const {
  const Uri uri = Uri::parse(text);
  if (!uri.is_sip() || to_lower(uri.host_port.host).ends_with(".invalid")) return;
  std::string place = uri.address() ? cast_.place_of(*uri.address()) : "";
  if (place.empty()) place = cast_.place_of_host(uri.host_port.host);
  // The sender stands for all that is behind it.
  if (place.empty() || (otherwise.empty() && place != name(cast_.role()))) place = otherwise;
  edits.replace(text_of(uri.host_port), placeholder("address", place));
  for (std::string_view rest = uri.parameters; !rest.empty();) {
    const std::string_view parameter = take_until(rest, ';');
    if (istarts_with(parameter, "transport="))
      edits.replace({parameter.data() - 1, parameter.size() + 1}, "[transport-parameter]");
    if (istarts_with(parameter, "maddr=")) edits.replace(parameter.substr(6), placeholder("host", place));
  }
}

void LiveText::replace_hosts(const SipMessage& sip, Edits& edits) {
  const std::string_view next = name(cast_.next_role());
  for (const Field field : {Field::record_route, Field::path}) {
    for (const std::string_view uri : sip.headers().uris(field)) replace_host(uri, "", edits);
  }
  for (const std::string_view uri : sip.headers().uris(Field::service_route))
    replace_host(uri, "s-cscf", edits);
  for (const std::string_view text : sip.headers().uris(Field::contact)) {
    const Uri uri = Uri::parse(text);
    if (uri.has_parameter("gr") && iequals(uri.host_port.host, cast_.domain)) continue;
    // Two bindings behind a proxy have to stay two.
    const std::string address(uri.is_sip() ? text_of(uri.host_port) : "");
    const bool registers = sip.method() == "REGISTER" && sip.headers().values(Field::via).size() > 1;
    if (registers && uri.is_sip() && std::ranges::count(contacts_, address) == 0)
      contacts_.push_back(address);
    if ((registers || sip.headers().has(Field::record_route)) &&
        std::ranges::count(contacts_, address) != 0) {
      edits.replace(text_of(uri.host_port),
                    fmt::format("[host]:{}", kFirstHiddenPort + (std::ranges::find(contacts_, address) -
                                                                 contacts_.begin())));
    }
    if (sip.status() / 100 == 3 && uri.is_telephone() && !uri.address())
      edits.replace(uri.host_port.host, "network.invalid");
    replace_host(text, sip.status() / 100 == 3 ? next : "", edits);
  }
}

/// A Route that repeats what the node gave out has to repeat what it gives out now.
void LiveText::route_request(const SipMessage& sip, Edits& edits) const {
  const auto routes = sip.headers().values(Field::route);
  for (const auto& [field, values] : given_) {
    const auto found = std::ranges::search(routes, values);
    // A UE's first Route is the P-CSCF itself, and not its Path.
    const bool is_repeated = field == Field::service_route || sip.headers().values(Field::via).size() > 1;
    if (found.size() == 1 && is_repeated) edits.replace(found.front(), echo("last", field));
  }
  for (const std::string_view& route : routes) {
    const std::string_view uri = protocol::NameAddr::parse(route).uri;
    const bool leads_nowhere =
        Uri::parse(uri).address() && cast_.place_of(*Uri::parse(uri).address()) == "ue";
    replace_host(uri,
                 &route == routes.data() ? name(cast_.role())
                 : leads_nowhere         ? "ue"
                                         : name(cast_.next_role()),
                 edits);
  }
  const Uri target = Uri::parse(sip.request_uri());
  if (!target.is_sip() || iequals(target.host_port.host, cast_.domain)) return;
  const bool is_at_home = sip.method() == "REGISTER" || (target.is_telephone() && !target.address());
  is_at_home ? edits.replace(text_of(target.host_port), "[domain]")
             : replace_host(target.text, name(cast_.role()), edits);
}

void LiveText::drop_credentials(const SipMessage& sip, Edits& edits) {
  for (const Header& header : sip.headers().all()) {
    const bool asks_for_ipsec = (header.field == Field::require || header.field == Field::proxy_require) &&
                                iequals(header.value, "sec-agree");
    if (header.field == Field::security_client || header.field == Field::security_verify ||
        header.field == Field::security_server || asks_for_ipsec) {
      dropped_ipsec_ = true;
      edits.remove(header);
    }
    if (header.field != Field::authorization && header.field != Field::proxy_authorization) continue;
    if (protocol::digest_parameter(header.value, "response").empty()) {
      edits.replace(protocol::digest_parameter(header.value, "username"), "[impi]");
    } else if (sip.method() == "REGISTER") {
      edits.replace(
          header.value,
          R"(Digest username="[impi]", realm="[domain]", nonce="", uri="sip:[domain]", response="")");
    } else {
      edits.remove(header);
    }
  }
}

void LiveText::replace_identifiers(std::string_view text, Edits& edits) {
  for (const std::string& call_id : call_ids_) {
    if (call_id.size() >= kShortestUniqueValue && contains(text, call_id))
      edits.replace_each(text, call_id, token_for(call_id, 'c'));
  }
  for (const std::string_view key : {"tag=", "branch=z9hG4bK", "icid-value=", "icid-value=\""}) {
    for (std::size_t at = 0; (at = text.find(key, at)) != std::string_view::npos;) {
      const std::string_view rest = text.substr(at += key.size());
      const std::string_view value = rest.substr(0, kTokenCharacters.span(rest));
      if (!value.empty()) edits.replace(value, token_for(value, key[0]));
    }
  }
  for (const std::string& user : cast_.users)
    edits.replace_each(text, ":" + user + "@" + cast_.domain, ":[user]@[domain]");
  for (const std::string& user : cast_.users) edits.replace_each(text, "sip:" + user + "@", "sip:[user]@");
  if (cast_.msisdn.size() >= kShortestUniqueValue - 1) edits.replace_each(text, cast_.msisdn, "[msisdn]");
  for (std::size_t at = 0; !cast_.imei.empty() && (at = text.find(cast_.imei, at)) != std::string_view::npos;
       ++at) {
    // With its spare digit, which stays if it is wrong.
    if (text.substr(at + cast_.imei.size()).starts_with("-0"))
      edits.replace(text.substr(at, cast_.imei.size() + 2), "[imei]");
  }
  if (!cast_.own_plmn.empty()) edits.replace_each(text, "3gpp=" + cast_.own_plmn, "3gpp=[plmn]");
  if (!e_stn_dr_.empty()) edits.replace_each(text, e_stn_dr_, "[last:e-stn-dr]");
  for (const char* before : {"@", "sip:", "=", "\""}) {
    if (!cast_.domain.empty() && !protocol::Ip::parse(cast_.domain))
      edits.replace_each(text, before + cast_.domain, before + std::string("[domain]"));
  }
}

void LiveText::replace_addresses(std::string_view text, bool is_header, Edits& edits) const {
  static constexpr Characters kInAddress{"0123456789ABCDEFabcdef.:[]"};
  for (std::string_view rest = text; !rest.empty(); rest.remove_prefix(1)) {
    if (!is_header && (rest.starts_with("IN IP4 ") || rest.starts_with("IN IP6 ")) &&
        !rest.substr(7).starts_with("0.0.0.0"))
      edits.replace(rest.substr(3, rest.find_first_of("/\r\n") - 3), "[ip-type] [ip]");
    for (const std::string_view start : {"://", "%2F%2F", "%2f%2f"}) {
      if (!is_header || !rest.starts_with(start)) continue;
      const std::string_view host =
          rest.substr(start.size(), rest.find_first_of("/%>;", start.size()) - start.size());
      if (!host.ends_with(".invalid") && host != "www.opengis.net" && host != "www.w3.org")
        edits.replace(host, "reference.invalid");
    }
    const char before = rest.data() == text.data() ? ' ' : rest.data()[-1];
    if (is_alnum(before) || before == '.' || before == '[') continue;
    std::string_view run = rest.substr(0, kInAddress.span(rest));
    if (run.size() < 7 || (run.size() < rest.size() && is_alnum(rest[run.size()]))) continue;
    if (const protocol::HostPort place = protocol::HostPort::parse(run);
        place.has_port && place.port() != 0) {
      if (const auto address = protocol::Address::of(place.host, place.port()))
        edits.replace(run, placeholder("address", cast_.place_of(*address)));
    }
    if (protocol::Ip::parse(run) && run != "0.0.0.0")
      edits.replace(run, placeholder(before == '@' || before == ':' ? "host" : "ip",
                                     before == '@' ? cast_.place_of_host(run) : ""));
  }
}

std::string LiveText::finish(const SipMessage& sip, Edits& edits) {
  const std::string_view length = sip.headers().value(Field::content_length);
  if (const auto declared = parse_unsigned(length); declared && *declared <= UINT32_MAX) {
    const auto error = static_cast<std::int64_t>(*declared) - (sip.bytes().end() - sip.content().begin());
    edits.replace(length, error == 0 ? "[len]" : fmt::format("[len{:+}]", error));
  }
  replace_hosts(sip, edits);
  std::vector<std::string_view> headers{sip.start_line()};
  for (const Header& header : sip.headers().all()) {
    if (header.field != Field::user_agent && header.field != Field::server &&
        header.field != Field::content_type)
      headers.push_back(header.value);
  }
  for (const protocol::Part& part : sip.body().parts) {
    if (!is_text(part)) edits.replace(part.content, protocol::to_template(part.content));
  }
  for (const std::string_view text : headers) {
    replace_identifiers(text, edits);
    replace_addresses(text, true, edits);
  }
  replace_identifiers(sip.content(), edits);
  replace_addresses(sip.content(), false, edits);
  return edits.result();
}

std::string LiveText::request(const Transaction& hop, bool in_dialog) {
  const SipMessage& sip = hop.sip();
  Edits edits(sip);
  for (const std::string_view& text : sip.headers().values(Field::via)) {
    const protocol::Via via = protocol::Via::parse(text);
    const bool is_own = text.data() == sip.headers().first(Field::via).data();
    const auto ip = protocol::Ip::parse(via.sent_by.host);
    const bool is_behind_nat =
        is_own && ip && ip != hop.request->source.ip && cast_.neighbour_of(hop) == Role::ue;
    const auto address = protocol::Address::of(via.sent_by.host, via.sent_by.port());
    const std::string_view place = !is_own && address && cast_.is_node(*address) ? name(cast_.role()) : "";
    edits.replace(text_of(via.sent_by), is_behind_nat ? "127.0.0.254:[port]" : placeholder("address", place));
    if (!is_own) continue;
    edits.replace(via.transport, "[transport]");
    // One of RFC 2543 stays so.
    edits.replace(via.branch(),
                  via.branch().starts_with("z9hG4bK") ? "[branch]" : token_for(via.branch(), 'b'));
  }
  if (in_dialog) {
    edits.replace(sip.request_uri(), "[dialog:Request-URI]");
    for (const Field field : {Field::from, Field::to, Field::route}) edits.set(field, echo("dialog", field));
    edits.set(Field::call_id, echo("dialog", Field::call_id) +
                                  (sip.headers().has(Field::route) ? "" : "\nRoute: [dialog:Route]"));
    edits.set(Field::rack, "[last:RAck]");
  } else {
    edits.set(Field::call_id, token_for(sip.call_id(), 'c'));
    route_request(sip, edits);
  }
  drop_credentials(sip, edits);
  return finish(sip, edits);
}

std::string LiveText::response(const Transaction& hop, const SipMessage& response) {
  const SipMessage& request = hop.sip();
  Edits edits(response);
  for (const Field field :
       {Field::via, Field::from, Field::call_id, Field::cseq, Field::record_route, Field::path})
    edits.set(field, echo("request", field));
  const std::string_view tag = request.to().tag().empty() ? response.to().tag() : "";
  edits.set(Field::to, echo("request", Field::to) + (tag.empty() ? "" : ";tag=" + token_for(tag, 't')));
  for (const std::string_view uri : response.headers().uris(Field::contact)) {
    if (request.method() == "REGISTER" && uri == request.contact().uri)
      edits.replace(uri, "[request:Contact-URI]");
  }
  const auto asked = protocol::ChargingVector::of(request);
  const auto given = protocol::ChargingVector::of(response);
  if (given.icid == asked.icid) edits.replace(given.icid, "[request:icid]");
  if (given.orig_ioi == asked.orig_ioi) edits.replace(given.orig_ioi, "[request:orig-ioi]");
  drop_credentials(response, edits);
  return finish(response, edits);
}

}  // namespace soscheck::reproduction
