#include "rules/relay/difference.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::rules::relay {
namespace {

using protocol::Field;
using protocol::Header;
using protocol::Uri;

/// These bound the work on a message with very many headers or values.
constexpr std::size_t kMostHeaders = 256;
constexpr std::size_t kMostCompared = 64;

std::string_view long_name(const Header& header) {
  static constexpr auto kCompact = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"a", "Accept-Contact"},
      {"b", "Referred-By"},
      {"d", "Request-Disposition"},
      {"j", "Reject-Contact"},
      {"r", "Refer-To"},
      {"s", "Subject"},
      {"x", "Session-Expires"},
      {"y", "Identity"},
  });
  if (header.field != Field::other) return name(header.field);
  for (const auto& [compact, full] : kCompact) {
    if (iequals(header.name, compact)) return full;
  }
  return header.name;
}

bool have_one_name(const Header& a, const Header& b) {
  return a.field == b.field && (a.field != Field::other || iequals(long_name(a), long_name(b)));
}

/// Their commas separate parameters, not values (RFC 3261 7.3.1).
bool holds_credentials(Field field) {
  return field == Field::authorization || field == Field::proxy_authorization ||
         field == Field::www_authenticate || field == Field::proxy_authenticate;
}

/// A header that has one value in a message, so that another value is a change of it.
bool is_single(Field field) {
  return field == Field::from || field == Field::to || field == Field::contact || holds_credentials(field);
}

/// Equal but for white space, and for letter case outside quotes.
bool same_text(std::string_view a, std::string_view b) {
  if (a == b) return true;
  const auto plain = [](std::string_view text) {
    std::string kept;
    bool quoted = false;
    for (const char c : text) {
      quoted = quoted != (c == '"');
      if (!is_space(c)) kept += quoted ? c : lower(c);
    }
    return kept;
  };
  return plain(a) == plain(b);
}

/// One item of a header, taken apart.
struct Value {
  std::string_view text;
  std::string_view head;  ///< A URI, or whatever stands before the parameters.
  bool is_uri = false;
  std::string_view parameters;
  std::string_view uri_parameters;
  char separator = ';';
  bool paired = false;

  Value(Field field, std::string_view item) : text(item), parameters(item) {
    if (holds_credentials(field)) {
      head = item.substr(0, Characters(" \t\r\n").find_in(item));
      parameters.remove_prefix(head.size());
      separator = ',';
    } else if (is_single(field) || field == Field::p_asserted_identity ||
               protocol::find_unquoted(item, '<') < protocol::find_unquoted(item, ';')) {
      const auto address = protocol::NameAddr::parse(item);
      const Uri uri = Uri::parse(address.uri);
      is_uri = true;
      head = address.uri;
      parameters = address.parameters;
      if ((uri.is_sip() || uri.is_tel()) && !uri.parameters.empty()) {
        uri_parameters = uri.parameters;
        head = head.substr(0, static_cast<std::size_t>(uri.parameters.data() - head.data()));
      }
    } else {
      head = protocol::take_item(parameters, ';');
    }
  }
};

std::vector<Value> values_of(const protocol::SipMessage& sip, const Header& like) {
  std::vector<Value> values;
  if (!sip.headers().has(like.field)) return values;
  for (const Header& header : sip.headers().all()) {
    if (!have_one_name(header, like)) continue;
    // An empty header says something too, as Recv-Info does (RFC 6086 5.2.2).
    if (holds_credentials(like.field) || header.value.empty()) {
      values.emplace_back(like.field, header.value);
      continue;
    }
    for (std::string_view rest = header.value; !rest.empty();) {
      std::string_view item = protocol::take_item(rest, ',');
      // RFC 3323 4.2 separates its values with semicolons.
      while (like.field == Field::privacy && !item.empty())
        values.emplace_back(like.field, protocol::take_item(item, ';'));
      if (!item.empty()) values.emplace_back(like.field, item);
    }
  }
  return values;
}

bool same_head(const Value& a, const Value& b) {
  if (!a.is_uri || !b.is_uri) return same_text(a.head, b.head);
  if (protocol::same_uri(a.head, b.head)) return true;
  // A number's own parameters, such as verstat, stand in the user part (RFC 3261 19.1.6).
  const Uri first = Uri::parse(a.head);
  const Uri second = Uri::parse(b.head);
  return first.is_sip() && second.is_sip() && !first.number().empty() && first.number() == second.number() &&
         protocol::same_host(first.host_port.host, second.host_port.host);
}

/// A tel URI and its SIP form are one identity (TS 24.229 5.2.6.3.1).
bool same_identity(const Value& a, const Value& b) {
  const auto key = [](const Value& value) {
    return protocol::identity_key(protocol::NameAddr::parse(value.text).uri);
  };
  return key(a) == key(b);
}

bool is_network_provided(const Value& value) {
  return protocol::find_parameter(value.parameters, "network-provided").has_value();
}

class Comparison {
 public:
  Comparison(const protocol::SipMessage& in, const protocol::SipMessage& out, const Header& header,
             std::vector<Difference>& all)
      : like_{header.field, long_name(header)},
        before_(values_of(in, header)),
        after_(values_of(out, header)),
        all_(all) {}

  void run(bool guarded) {
    for (std::size_t i = 0; i < std::min(before_.size(), after_.size()); ++i)
      before_[i].paired = after_[i].paired = before_[i].text == after_[i].text;
    const Field field = like_.field;
    pair([](const Value& a, const Value& b) { return same_head(a, b) && !differ_in_parameters(a, b); });
    // The UE's access and the network's are two values, whatever their type.
    pair([](const Value& a, const Value& b) {
      return same_head(a, b) && is_network_provided(a) == is_network_provided(b);
    });
    if (field == Field::p_asserted_identity) pair(same_identity, false);
    std::size_t count = 0;
    for (const Value& value : before_) {
      if (!value.paired && ++count <= kMostCompared) add_unpaired(value);
    }
    for (const Value& value : after_) {
      if (guarded && !value.paired && ++count <= kMostCompared) add(kAdds, "", value.text);
    }
  }

 private:
  /// Calls `visit` with each parameter of `a` that `b` lacks or has otherwise.
  template <class Visit>
  static void each_lost_parameter(const Value& a, const Value& b, Visit visit) {
    const auto compare = [&](std::string_view own, std::string_view other) {
      for (std::size_t count = 0; !own.empty() && count < kMostCompared; ++count) {
        std::string_view value = protocol::take_item(own, a.separator);
        const std::string_view name = trim(take_until(value, '='));
        if (name.empty()) continue;
        const auto kept = protocol::find_parameter(other, name, a.separator);
        value = protocol::unquote(trim(value));
        // `lr` and `lr=on` are one.
        if (!kept || !(value.empty() || same_text(percent_decode(value), percent_decode(*kept)) ||
                       iequals(name, "lr")))
          visit(name, kept ? kChanges : kRemoves);
      }
    };
    compare(a.uri_parameters, b.uri_parameters);
    compare(a.parameters, b.parameters);
  }

  static bool differ_in_parameters(const Value& a, const Value& b) {
    bool differ = false;
    each_lost_parameter(a, b, [&](std::string_view /*name*/, Act /*act*/) { differ = true; });
    return differ;
  }

  void add(Act act, std::string_view before, std::string_view after, std::string_view parameter = {}) {
    all_.push_back({like_.field, like_.name, act, before, after, parameter});
  }

  void add_parameters(const Value& a, const Value& b) {
    each_lost_parameter(a, b, [&](std::string_view name, Act act) { add(act, a.text, b.text, name); });
  }

  template <class Alike>
  void pair(Alike alike, bool compares_parameters = true) {
    std::size_t count = 0;
    for (Value& value : before_) {
      if (value.paired || ++count > kMostCompared) continue;
      const auto other =
          std::ranges::find_if(after_, [&](const Value& each) { return !each.paired && alike(value, each); });
      if (other == after_.end()) continue;
      value.paired = other->paired = true;
      if (compares_parameters) add_parameters(value, *other);
    }
  }

  void add_unpaired(const Value& value) {
    const auto other = std::ranges::find_if(after_, [&](const Value& each) {
      return !each.paired && is_network_provided(each) == is_network_provided(value);
    });
    if (other == after_.end()) return add(kRemoves, value.text, "");
    other->paired = true;
    add(kChanges, value.text, other->text);
    if (is_single(like_.field)) add_parameters(value, *other);
  }

  Header like_;
  std::vector<Value> before_;
  std::vector<Value> after_;
  std::vector<Difference>& all_;
};

}  // namespace

std::vector<Difference> header_differences(const protocol::SipMessage& in, const protocol::SipMessage& out,
                                           const Fields& ignored, const Fields& guarded) {
  const std::vector<Header>& sent = out.headers().all();
  const std::size_t count = std::min(sent.size(), kMostHeaders);
  std::bitset<kMostHeaders> kept;
  std::array<const Header*, kMostCompared> suspects;
  std::size_t suspect_count = 0;
  const auto suspect = [&](const Header& header) {
    const auto is_same = [&](const Header* known) { return have_one_name(*known, header); };
    if (suspect_count < suspects.size() &&
        std::ranges::none_of(std::span(suspects).first(suspect_count), is_same))
      suspects.at(suspect_count++) = &header;
  };

  // Most lines leave as they came, and in the same order.
  std::size_t next = 0;
  for (const Header& header : in.headers().all()) {
    if (ignored[static_cast<std::size_t>(header.field)]) continue;
    std::size_t tried = 0;
    for (; tried < count; ++tried, ++next) {
      if (next >= count) next = 0;
      const Header& other = sent[next];
      if (other.field == header.field && !kept[next] && other.value == header.value &&
          have_one_name(other, header))
        break;
    }
    if (tried == count) {
      suspect(header);
    } else {
      kept[next++] = true;
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (!kept[i] && guarded[static_cast<std::size_t>(sent[i].field)]) suspect(sent[i]);
  }

  std::vector<Difference> all;
  if (in.request_uri() != out.request_uri() && !protocol::same_uri(in.request_uri(), out.request_uri()))
    all.push_back(
        {.name = kRequestUri, .act = kChanges, .before = in.request_uri(), .after = out.request_uri()});
  for (const Header* header : std::span(suspects).first(suspect_count))
    Comparison(in, out, *header, all).run(guarded[static_cast<std::size_t>(header->field)]);
  return all;
}

}  // namespace soscheck::rules::relay
