#pragma once

// The information elements that the NAS protocols share (TS 24.007 11.2).

#include <cstdint>
#include <initializer_list>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>

#include "protocol/access_event.hpp"

namespace soscheck::protocol {

struct MalformedNas : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Reads a message from its start. Each read throws a MalformedNas if the message ends first.
class NasCursor {
 public:
  /// By IEI. One that shares its octet with its value is under its upper half: 0xF0.
  using Elements = std::map<unsigned, std::string_view>;
  struct Fixed {
    unsigned iei;
    std::size_t size;  ///< Of the value.
  };

  explicit NasCursor(std::string_view bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }
  std::string_view take(std::size_t size);
  unsigned octet() { return static_cast<unsigned char>(take(1)[0]); }
  std::string_view lv() { return take(octet()); }
  std::string_view lv_e();
  /// The optional part. `fixed` lists its TV elements. IEIs from `first_long` to 0x7F have two length octets.
  Elements elements(std::initializer_list<Fixed> fixed = {}, unsigned first_long = 0x80);

 private:
  std::string_view rest_;
};

/// Empty if absent.
std::string_view value_of(const NasCursor::Elements& elements, unsigned iei);

/// MCC and MNC, from the three octets of TS 24.008 10.5.1.3.
std::string read_plmn(std::string_view octets);
/// The digits of TS 24.008 table 10.5.118.
std::string read_dialled(std::string_view octets);

/// The emergency numbers that networks have given a UE (TS 24.301 5.3.7).
class DownloadedNumbers {
 public:
  /// Puts into `network` what an accept changes of the PLMN and the lists. `plmn` is empty if it names none.
  void accept(const std::string& plmn, const NasCursor::Elements& elements, AccessEvent& network);
  void switch_off(AccessEvent& network);

 private:
  /// The PLMNs that sent them; empty without a list, or if that is not known.
  std::string plain_from_;
  std::string extended_from_;
  bool extended_is_local_ = false;
  std::string plmn_;
};

}  // namespace soscheck::protocol
