#pragma once

#include <map>
#include <set>
#include <string>

#include "profile/profile.hpp"

namespace soscheck::redaction {

/// Stand-ins for personal values. Each has the length and the kind of the real one, so that a message stays
/// as sound or as faulty as it was. They follow from a random key that is never stored.
class Pseudonyms {
 public:
  /// What `profile` says of the network still holds for the stand-ins.
  explicit Pseudonyms(const profile::Profile& profile);

  /// How many of its last digits a number loses. The first three stay, and all of a short one.
  static std::size_t hidden_digits(std::size_t length);
  /// Numbers that end alike still do, as a number and its national form.
  std::string digits(std::string_view tail) const;
  /// Letter for letter and digit for digit, alike in any letter case.
  std::string word(std::string_view word) const;
  /// It keeps its PLMN.
  std::string cell(std::string_view cell) const;
  /// All move by the same secret way, or within the area that the profile routes them by.
  protocol::Position position(const protocol::Position& position);
  /// A private address stays, and so does the prefix that the profile declares. The length of its text stays.
  protocol::Ip host(const protocol::Ip& ip) const;

  /// Whether the profile names this user, number or civic value, so that it is the network's and no caller's.
  bool is_declared(std::string_view text) const;

 private:
  std::uint32_t draw(std::string_view kind, std::string_view value) const;
  double shifted(double degrees, std::string_view axis) const;

  const profile::Profile& profile_;
  std::string key_;
  std::vector<profile::PsapRoute> routes_;
  std::set<std::string, std::less<>> declared_;
  std::map<const profile::Area*, protocol::Position> first_in_;
};

}  // namespace soscheck::redaction
