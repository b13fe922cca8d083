#include "trace/log/heading.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <ranges>
#include <vector>

#include "protocol/text.hpp"
#include "trace/log/placeholders.hpp"
#include "trace/log/rows.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Ip;
using protocol::Transport;

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestHeading = 2000;

struct Mark {
  std::string_view text;
  Writer writer;
};

constexpr std::array<Mark, 22> kMarks{{
    {"P message sent ", Writer::sipp},
    {"P message received [", Writer::sipp},
    {"srcport: ", Writer::sipdump},
    {"<script>", Writer::kamailio},
    {"<core>", Writer::kamailio},
    {"kamailio", Writer::kamailio},
    {"<--- ", Writer::asterisk},
    {"Transmitting (", Writer::asterisk},
    {"Retransmitting #", Writer::asterisk},
    {" bytes Request msg ", Writer::pjsip},
    {" bytes Response msg ", Writer::pjsip},
    {"p/[", Writer::freeswitch},
    {"tls/[", Writer::freeswitch},
    {"message sent to [", Writer::linphone},
    {"new bytes from [", Writer::linphone},
    {": SIP: ", Writer::tcpdump},
    {": SIP, length", Writer::tcpdump},
    {": UDP, length", Writer::tcpdump},
    {": Flags [", Writer::tcpdump},
    {" D ", Writer::logcat},
    {" I ", Writer::logcat},
    {" V ", Writer::logcat},
}};

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::any_of(choices, [&](std::string_view choice) { return iequals(word, choice); });
}

std::optional<Transport> transport_of(std::string_view word) {
  if (iequals(word, "udp")) return Transport::udp;
  if (is_one_of(word, {"tcp", "tls", "ws", "wss"})) return Transport::tcp;
  return std::nullopt;
}

/// Words without the punctuation of prose and JSON. An arrow is a word.
std::vector<std::string_view> words_of(std::string_view text) {
  static constexpr Characters kBetween(" \t\r\n\"',;=(){}");
  std::vector<std::string_view> words;
  while (!text.empty()) {
    text.remove_prefix(kBetween.span(text));
    std::string_view word = text.substr(0, kBetween.find_in(text));
    if (const std::size_t arrow = word.find("->"); arrow != npos && word != "-->")
      word = word.substr(0, arrow == 0 ? 2 : arrow);
    text.remove_prefix(word.size());
    if (word.starts_with(':') && !word.starts_with("::")) word.remove_prefix(1);
    if (word.ends_with(':') || word.ends_with('.')) word.remove_suffix(1);
    if (word.starts_with('[') && word.ends_with(']')) word = word.substr(1, word.size() - 2);
    if (!word.empty()) words.push_back(word);
  }
  return words;
}

std::uint16_t port_of(std::string_view text) {
  const std::uint64_t port = parse_unsigned(text).value_or(0);
  return port > UINT16_MAX ? 0 : static_cast<std::uint16_t>(port);
}

/// `192.0.2.1:5060`, `UDP://[2001:db8::1]:5060`, `udp/[192.0.2.1]:5060`, `192.0.2.1.5060` and the like.
std::optional<Place> read_place(std::string_view word, Heading& heading) {
  static constexpr Characters kHost = Characters::alphanumeric_and(".-_*");
  const std::size_t mark = word.find_first_of(":/");
  if (const auto transport = mark == npos ? std::nullopt : transport_of(word.substr(0, mark))) {
    heading.transport = transport;
    word.remove_prefix(std::min(word.size(), word.find_first_not_of(":/", mark)));
  }
  const std::size_t last = word.find_last_of(":.");
  if (last == npos) return std::nullopt;
  std::string_view host = word.substr(0, last);
  const std::string_view tail = word.substr(last + 1);
  const bool is_masked = word[last] == ':' && has_mask(tail) && !contains(host, ":");
  const std::uint16_t port = tail == "sip" || is_masked ? protocol::kSipPort : port_of(tail);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const bool whole_is_ip = Ip::parse(word).has_value();
  // ngrep and PJSIP write IPv6 without brackets, so a last group of four or five digits is the port.
  if (port != 0 && Ip::parse(host) && (!whole_is_ip || tail.size() >= 4))
    return Place{std::string(host), port};
  if (whole_is_ip) return Place{std::string(word)};
  if (port == 0 || (word[last] == '.' && tail != "sip" && port < 1024) || !kHost.has_all(host) ||
      std::ranges::none_of(host, [](char c) { return is_alpha(c) || c == '*'; }) ||
      is_one_of(host, {"sip", "tel"}))
    return std::nullopt;
  return Place{std::string(host), port};
}

/// `src_ip`, `srcPort` and `source.ip` give `srcip`, `srcport` and `sourceip`.
std::string key_of(std::string_view word) {
  std::string key;
  for (const char c : word.substr(0, 20)) {
    if (is_alnum(c)) key += lower(c);
  }
  return key;
}

void read_direction(std::string_view key, std::string_view next, Heading& heading) {
  const bool named = key == "direction" || key == "dir";
  if (is_one_of(key,
                {"sent", "send", "sending", "snd", "tx", "transmitting", "retransmitting", "outgoing"}) ||
      (named && istarts_with(next, "out"))) {
    heading.direction = Direction::sent;
  } else if (is_one_of(key, {"received", "receive", "receiving", "recv", "rcv", "rx", "read", "incoming"}) ||
             (named && istarts_with(next, "in"))) {
    heading.direction = Direction::received;
  }
}

void read_pair(const std::vector<std::string_view>& words, std::size_t at, Heading& heading) {
  const auto word = [&](std::size_t i) { return i < words.size() ? words[i] : std::string_view(); };
  const auto fill = [&](Place& place) {
    const auto read = read_place(word(transport_of(word(at + 1)) ? at + 2 : at + 1), heading);
    if (read && !place.is_known()) place = {read->host, read->port != 0 ? read->port : place.port};
  };
  const std::string key = key_of(words[at]);
  if (heading.direction == Direction::unknown) read_direction(key, word(at + 1), heading);
  if (const auto transport = transport_of(key); transport && !heading.transport)
    heading.transport = transport;
  if (is_one_of(key, {"from", "src", "srcip", "source", "sourceip", "srcaddr"})) fill(heading.source);
  if (is_one_of(key, {"to", "dst", "dstip", "dest", "destination", "destinationip", "dstaddr"}))
    fill(heading.destination);
  if (is_one_of(key, {"srcport", "sourceport", "sport"})) heading.source.port = port_of(word(at + 1));
  if (is_one_of(key, {"dstport", "destinationport", "dport"}))
    heading.destination.port = port_of(word(at + 1));
  if (is_digits(words[at]) && word(word(at + 1) == "new" ? at + 2 : at + 1) == "bytes")
    heading.size = parse_unsigned(words[at]);

  const bool leftward = is_one_of(words[at], {"<-", "<--"});
  if (at == 0 || !(leftward || is_one_of(words[at], {"->", "-->", ">", "\xE2\x86\x92"}))) return;
  const auto left = read_place(words[at - 1], heading);
  const auto right = read_place(word(at + 1), heading);
  if (!left || !right) return;
  heading.source = leftward ? *right : *left;
  heading.destination = leftward ? *left : *right;
}

Writer writer_of(std::string_view text, const std::vector<std::string_view>& words, const Heading& heading) {
  if (heading.has_both_places()) {
    if (words[0] == "U" || words[0] == "T") return Writer::ngrep;
    if (words.size() == 4 && transport_of(words[0]) && words[2] == "->") return Writer::baresip;
    if (words.size() == 5 && heading.stamp && words[3] == "->") return Writer::sngrep;
  }
  const auto* mark = std::ranges::find_if(kMarks, [&](const Mark& m) { return contains(text, m.text); });
  if (mark == kMarks.end()) return Writer::unknown;
  const bool has_logcat_stamp = heading.stamp && heading.stamp->extent != Stamp::Extent::time_of_day;
  return mark->writer != Writer::logcat || has_logcat_stamp ? mark->writer : Writer::unknown;
}

/// Kamailio's sipdump writes one `key: value` a line, between a row of `=` and a row of `~`.
std::optional<Heading> read_block(std::span<const std::string_view> before) {
  if (before.empty() || !trim(before.back()).starts_with("~~~~")) return std::nullopt;
  const auto top = std::ranges::find_if(before | std::views::reverse,
                                        [](std::string_view line) { return contains(line, "===="); });
  std::string text;
  for (auto line = top.base(); line != before.end(); ++line)
    text.append(line->substr(0, kLongestHeading)) += ' ';
  return read_heading(text);
}

}  // namespace

std::string_view name(Writer writer) {
  constexpr std::array<std::string_view, 14> kNames{
      "text",        "SIPp log",       "Kamailio log", "Kamailio sipdump", "Asterisk log",
      "PJSIP log",   "FreeSWITCH log", "baresip log",  "linphone log",     "logcat",
      "sngrep text", "ngrep text",     "tcpdump text", "AudioCodes syslog"};
  return kNames.at(static_cast<std::size_t>(writer));
}

bool Heading::heads_a_piece() const {
  return writer == Writer::ngrep || writer == Writer::tcpdump ||
         (writer == Writer::linphone && transport == Transport::tcp);
}

Heading read_heading(std::string_view text) {
  text = text.substr(0, kLongestHeading);
  Heading heading{.stamp = find_stamp(text)};
  const std::string plain = with_stand_ins(untypeset(text, has_entity(text)));
  const std::vector<std::string_view> words = words_of(plain);
  for (std::size_t at = 0; at < words.size(); ++at) read_pair(words, at, heading);
  heading.writer = writer_of(text, words, heading);
  if (heading.writer == Writer::ngrep) heading.transport = words[0] == "T" ? Transport::tcp : Transport::udp;
  if (heading.direction == Direction::unknown && heading.source.is_known() != heading.destination.is_known())
    heading.direction = heading.source.is_known() ? Direction::received : Direction::sent;
  return heading;
}

Heading find_heading(std::string_view own_line, std::span<const std::string_view> before) {
  if (const auto block = read_block(before)) return *block;
  Heading heading =
      read_heading(own_line.substr(own_line.size() - std::min(own_line.size(), kLongestHeading)));
  std::size_t distance = 0;
  std::size_t reach = 1;  // how far back a stamp still belongs to this message
  const bool may_be_tcpdump = contains(own_line, ".") && !heading.stamp;
  for (const std::string_view line : before | std::views::reverse) {
    if (trim(line).empty() || is_ruler(line)) continue;
    if (++distance > reach && !may_be_tcpdump) break;
    if (heading.has_place() && heading.stamp) break;
    Heading above = read_heading(line);
    const bool says_more = above.has_place() || (heading.direction == Direction::unknown && !heading.stamp &&
                                                 above.direction != Direction::unknown);
    // tcpdump -A prints the IP header, which may hold line feeds, between its heading and the message.
    if (!heading.has_place() && says_more && (distance == 1 || above.writer == Writer::tcpdump)) {
      if (!above.stamp) above.stamp = heading.stamp;
      if (above.writer == Writer::unknown) above.writer = heading.writer;
      heading = std::move(above);
      reach = distance + 1;
    } else if (distance <= reach) {
      if (!heading.stamp) heading.stamp = above.stamp;
      if (heading.writer == Writer::unknown) heading.writer = above.writer;
    }
  }
  return heading;
}

}  // namespace soscheck::trace::log
