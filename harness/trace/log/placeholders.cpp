#include "trace/log/placeholders.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestName = 48;
constexpr auto kWord = Characters::alphanumeric_and("_-");
constexpr auto kName = Characters::alphanumeric_and("_-. '#/");

/// What a placeholder calls a value.
constexpr auto kNouns = std::to_array<std::string_view>(
    {"address", "addr",       "callerid",   "carrier",  "censored", "city",      "did",    "domain",
     "email",   "ext",        "fqdn",       "gateway",  "hidden",   "host",      "imei",   "imsi",
     "ip",      "ipv",        "lat",        "latitude", "lon",      "longitude", "masked", "msisdn",
     "name",    "number",     "obfuscated", "omitted",  "pbx",      "phone",     "port",   "provider",
     "proxy",   "redacted",   "removed",    "sbc",      "server",   "snip",      "street", "trunk",
     "user",    "anonymized", "anonymised", "scrubbed"});
/// What it says of it.
constexpr auto kAttributes = std::to_array<std::string_view>(
    {"asterisk", "caller",   "client", "company", "customer", "dest",  "dst",    "external",
     "here",     "internal", "itsp",   "lan",     "local",    "media", "my",     "our",
     "private",  "public",   "remote", "rtp",     "sip",      "some",  "source", "src",
     "the",      "their",    "voip",   "wan",     "your"});

bool is_beyond_ascii(char c) {
  return static_cast<unsigned char>(c) >= 0x80;
}

bool is_upper_case(std::string_view text) {
  return std::ranges::none_of(text, [](char c) { return is_alpha(c) && lower(c) == c; });
}

/// How many nouns and attributes `word` is made of, as `myPublicIP2` is of three. 0 if it has anything else,
/// or no noun.
int terms_in(std::string_view word, bool has_noun = false, int count = 0) {
  constexpr int kMostTerms = 5;
  while (count > 0 && !word.empty() && !is_alpha(word[0])) word.remove_prefix(1);
  if (word.empty() || count == kMostTerms) return word.empty() && has_noun ? count : 0;
  const auto after = [&](std::span<const std::string_view> terms, bool are_nouns) {
    for (const std::string_view term : terms) {
      const int all =
          istarts_with(word, term) ? terms_in(word.substr(term.size()), has_noun || are_nouns, count + 1) : 0;
      if (all != 0) return all;
    }
    return 0;
  };
  const int all = after(kNouns, true);
  return all != 0 ? all : after(kAttributes, false);
}

bool names_a_value(std::string_view name) {
  static constexpr Characters kBetween("_-. '#/:@");
  while (!name.empty()) {
    const std::string_view word = name.substr(0, kBetween.find_in(name));
    if (terms_in(word) != 0) return true;
    name.remove_prefix(std::min(name.size(), word.size() + 1));
  }
  return false;
}

/// What a placeholder may hold, in any script. `ip:port` and `user@host` are told from a URI by their words.
std::string_view name_in(std::string_view text) {
  text = text.substr(0, kLongestName);
  // A dial plan's `CALLERID(num)`
  if (const std::size_t open = text.find('(');
      open != npos && text.ends_with(')') && terms_in(text.substr(0, open)) != 0)
    return text;
  if (terms_in(text) > 1 && !istarts_with(text, "sip:") && text.find_first_of("<>;,") == npos) return text;
  const auto* end = std::ranges::find_if(text, [](char c) { return !kName.has(c) && !is_beyond_ascii(c); });
  return {text.begin(), end};
}

/// The length of `my public ip`, if `text` starts with several such words.
std::size_t phrase_length(std::string_view text) {
  static constexpr auto kPhrase = Characters::alphanumeric_and(" ");
  text = text.substr(0, kPhrase.span(text.substr(0, kLongestName)));
  for (; contains(text, " "); text = text.substr(0, text.rfind(' '))) {
    if (is_alpha(text[text.rfind(' ') + (text.ends_with(' ') ? 0 : 1)]) && terms_in(text) > 1)
      return text.size();
  }
  return 0;
}

struct Brackets {
  std::string_view open;
  std::string_view close;
  bool are_legal;  ///< SIP or XML has a use for them, so the name or its place has to tell.
};

constexpr std::array<Brackets, 13> kBrackets{{{"**", "**", true},
                                              {"--", "--", true},
                                              {"${", "}", false},
                                              {"$(", ")", false},
                                              {"{{", "}}", false},
                                              {"<<", ">>", false},
                                              {"[[", "]]", false},
                                              {"\u00AB", "\u00BB", false},
                                              {"{", "}", true},
                                              {"<", ">", true},
                                              {"[", "]", true},
                                              {"(", ")", true},
                                              {"%", "%", true}}};

/// Finds the placeholders of one line.
class Finder {
 public:
  Finder(std::string_view line, const Trust& trust) : line_(line), trust_(trust) {
    const std::string_view name = header_name(line);
    value_ = name.empty() ? 0 : line.find(':') + 1;
  }

  /// The length of the one that begins at `at`, or 0.
  std::size_t length_at(std::size_t at) const {
    if (at < value_) return 0;
    if (is_alnum(line_[at]) || line_[at] == '_' || line_[at] == '$') {
      if (const std::size_t length = at > 0 && kWord.has(line_[at - 1]) ? 0 : bare_length(at)) return length;
      if (line_[at] != '$') return 0;
    }
    for (const Brackets& brackets : kBrackets) {
      if (!line_.substr(at).starts_with(brackets.open)) continue;
      const std::string_view rest = line_.substr(at + brackets.open.size());
      const std::string_view name =
          name_in(rest.substr(0, rest.substr(0, kLongestName).find(brackets.close)));
      const std::size_t length = brackets.open.size() + name.size() + brackets.close.size();
      if (!trim(name).empty() && rest.substr(name.size()).starts_with(brackets.close) &&
          (!brackets.are_legal || is_placeholder(name, at, length)))
        return length;
    }
    return 0;
  }

 private:
  /// Whether a host, a port, a user or the value of a parameter begins there.
  bool begins_value(std::size_t at) const {
    const std::string_view before = line_.substr(value_, at - value_);
    constexpr auto kLeads = std::to_array<std::string_view>(
        {"@", ":", "=", "+", "IP4 ", "IP6 ", "/UDP ", "/TCP ", "/TLS ", "m=audio ", "m=text ", "m=video "});
    return std::ranges::any_of(kLeads, [&](std::string_view lead) { return before.ends_with(lead); });
  }

  bool is_placeholder(std::string_view name, std::size_t at, std::size_t length) const {
    const char open = line_[at];
    if (open == '%' || open == '-' || open == '*') return terms_in(name) != 0;
    if (!is_alpha(name[0]) && !is_beyond_ascii(name[0]) && !has_mask(name) && !names_a_value(name))
      return false;
    if (open == '<' && trust_.end_tags != nullptr && !is_sdp_line(line_)) {
      const std::string_view tag = name.substr(0, name.find(' '));
      return !name.ends_with('/') && (names_a_value(name) || has_mask(name)) &&
             field_of(line_) == protocol::Field::other && !trust_.end_tags->contains(tag);
    }
    if (field_of(line_) == protocol::Field::content_length) return true;
    if (begins_value(at) || line_.substr(at + length).starts_with('@'))
      return open != '(' || names_a_value(name);
    return open != '(' && names_a_value(name);
  }

  /// `MY_IP`, `$HOST`, `myport`
  std::size_t bare_length(std::size_t at) const {
    if (!begins_value(at)) return 0;
    const bool is_variable = line_[at] == '$';
    const std::string_view rest = line_.substr(at + (is_variable ? 1 : 0));
    std::string_view word = rest.substr(0, kWord.span(rest.substr(0, kLongestName)));
    const std::size_t length = word.size() + (is_variable ? 1 : 0);
    if (word.empty() || is_digit(word[0])) return 0;
    if (const std::size_t phrase = is_variable ? 0 : phrase_length(rest)) return phrase;
    if (is_port(at, length))
      return contains(to_lower(word), "port") || word.find_first_not_of(word[0]) == npos ? length : 0;
    const bool has_underscore = contains(word, "_");
    if (!is_variable && rest.substr(word.size()).starts_with('.'))  // a label of a domain
      return has_underscore && !trust_.is_sized && terms_in(word) > 1 ? length : 0;
    const bool is_host =
        line_[at - 1] == '@' || line_[at - 1] == ' ' || line_.substr(0, at).ends_with("received=");
    if (has_underscore && (is_upper_case(word) || is_host) && names_a_value(word)) return length;
    word.remove_prefix(std::min(word.size(), word.find_first_not_of('_')));
    const int terms = iequals(word, "localhost") ? 0 : terms_in(word);
    if (is_variable) return terms != 0 || (is_upper_case(word) && line_[at - 1] != '=') ? length : 0;
    if (terms == 0 || (trust_.is_sized && !has_underscore)) return 0;
    // `user=phone` and `sip:trunk@` are what they seem.
    const std::string_view before = line_.substr(0, at);
    const bool must_be_number = before.ends_with("tel:") || before.ends_with('+');
    return terms > 1 || must_be_number || word.ends_with("ed") ||
                   (is_upper_case(word) && !before.ends_with("user="))
               ? length
               : 0;
  }

  /// Whether a host and a colon precede it.
  bool is_port(std::size_t at, std::size_t length) const {
    static constexpr Characters kNotAfterPort("@.:/=");
    if (line_[at - 1] != ':' || kNotAfterPort.span(line_.substr(at + length, 1)) != 0) return false;
    const std::string_view before = line_.substr(0, at - 1);
    const std::string_view host = before.substr(before.find_last_of("@ :\"") + 1);
    return !host.empty() && (contains(host, ".") || contains("]}>", host.substr(host.size() - 1)) ||
                             before.substr(0, before.size() - host.size()).ends_with('@') ||
                             field_of(line_) == protocol::Field::via);
  }

  std::string_view line_;
  const Trust& trust_;
  std::size_t value_ = 0;  ///< Where a header's value begins.
};

std::string stand_in_for(std::string_view placeholder) {
  // An archive of mail hides the user together with the host.
  if (contains(to_lower(placeholder), "email")) return std::string(kStandIn) + "@xxx.example";
  std::string text(kStandIn);
  for (std::size_t at = 0; at < placeholder.size(); ++at) {
    if (!is_alnum(placeholder[at])) continue;
    if (at == 0 || !is_alnum(placeholder[at - 1])) text += '-';
    text += lower(placeholder[at]);
  }
  return text;
}

/// A stream whose port cannot be read would count as rejected. Nothing is sent to the one that it gets.
std::string with_media_port(std::string line) {
  const std::size_t begin = line.find(' ') + 1;
  const std::size_t size = line.find(' ', begin) - begin;
  if (begin != 0 && has_mask(std::string_view(line).substr(begin, size))) line.replace(begin, size, "49152");
  return line;
}

}  // namespace

std::string with_stand_ins(std::string_view line, const Trust& trust) {
  const Finder finder(line, trust);
  std::string text;
  std::size_t copied = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const std::size_t length = finder.length_at(at);
    if (length == 0) continue;
    text.append(line.substr(copied, at - copied)).append(stand_in_for(line.substr(at, length)));
    copied = at + length;
    at = copied - 1;
  }
  text.append(line.substr(copied));
  return line.starts_with("m=") ? with_media_port(std::move(text)) : text;
}

bool is_edited(std::string_view text) {
  return has_mask(text) || with_stand_ins(text) != text;
}

}  // namespace soscheck::trace::log
