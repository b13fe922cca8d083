#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "redaction/pseudonyms.hpp"

namespace soscheck::redaction {

/// `list` is in lower case, with a space before and after each word.
bool is_listed(std::string_view word, std::string_view list);

/// The personal values that have been met where only such stand, to be looked for everywhere else.
struct Secrets {
  explicit Secrets(const profile::Profile& profile) : pseudonyms(profile) {}

  Pseudonyms pseudonyms;
  std::set<std::string, std::less<>> tails;               ///< Of numbers.
  std::map<std::string, std::string, std::less<>> words;  ///< In lower case, each with its stand-in.
  std::set<std::string, std::less<>> harmless;            ///< Words of the network's own domains.
  std::set<protocol::Ip> hosts;
  std::map<std::string, std::uint64_t> blanked;  ///< What could not be parsed, and how often.

  protocol::Ip host(const protocol::Ip& ip) const { return hosts.contains(ip) ? pseudonyms.host(ip) : ip; }
};

/// Text that is redacted in place, and each byte only once. Every `part` is a view into text().
class Sheet {
 public:
  Sheet(std::string_view text, Secrets& secrets)
      : real_(text), result_(text), done_(text.size()), secrets_(secrets) {}

  std::string_view text() const { return real_; }
  const std::string& result() const { return result_; }
  Secrets& secrets() const { return secrets_; }

  /// `replacement` has the length of `part`.
  void put(std::string_view part, std::string_view replacement);
  void keep(std::string_view part) { put(part, part); }
  /// Hands `edit` a sheet of the part with its `%NN` decoded.
  void unescaped(std::string_view part, const std::function<void(Sheet&)>& edit);

  /// Free text or a key: every word and number.
  void blank(std::string_view part);
  /// The same for a name, whose words are then secrets.
  void hide_name(std::string_view part);
  /// Its digits, whatever stands between them, or the first `most` of them.
  void hide_number(std::string_view part, std::size_t most = SIZE_MAX);
  /// A number or a name, unless it is a service's or a node's.
  void hide_user(std::string_view part);
  void hide_cell(std::string_view part);
  /// Latitudes and longitudes, each pair perhaps with an altitude.
  void hide_positions(std::string_view part, std::size_t dimensions);
  /// The personal part of each URI in it.
  void hide_uris(std::string_view part);
  /// Every secret in it.
  void hide_known(std::string_view part);

 private:
  std::size_t offset_of(std::string_view part) const {
    return static_cast<std::size_t>(part.data() - real_.data());
  }
  void hide_uri(std::string_view scheme, std::string_view rest);
  void put_digits(std::span<const char* const> places);
  void hide_known_numbers(std::string_view part);
  void hide_known_hosts(std::string_view part);
  void hide_known_words(std::string_view part);

  std::string_view real_;
  std::string result_;
  std::vector<bool> done_;
  Secrets& secrets_;
};

}  // namespace soscheck::redaction
