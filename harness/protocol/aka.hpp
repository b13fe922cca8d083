#pragma once

// IMS AKA: Milenage (TS 35.206), its vectors (TS 33.102 6.3) and their place in digest (RFC 3310).
// Every value is raw bytes, except a nonce and an `auts`, which are base64.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

struct AkaKeys {
  std::string k;
  std::string opc;
};

std::string opc_from_op(std::string_view k, std::string_view op);

/// f1, f1*, f2, f3, f4, f5 and f5*.
struct Milenage {
  std::string mac_a;
  std::string mac_s;
  std::string res;
  std::string ck;
  std::string ik;
  std::string ak;
  std::string ak_star;

  static Milenage compute(const AkaKeys& keys, std::string_view rand, std::uint64_t sqn,
                          std::string_view amf);
};

/// The network's side of one authentication. RES is the digest password.
struct AkaChallenge {
  std::string rand;
  std::string autn;
  std::string res;
  std::string ck;
  std::string ik;

  /// With a fresh RAND whose RES has no zero byte, at which some UEs cut it.
  static AkaChallenge issue(const AkaKeys& keys, std::uint64_t sqn, std::string_view amf);
  std::string nonce() const;
  /// The card's SQN; nothing if MAC-S is wrong.
  std::optional<std::uint64_t> resynchronise(const AkaKeys& keys, std::string_view auts) const;
};

/// The card's side.
struct AkaAnswer {
  enum class Outcome : std::uint8_t { accepted, mac_failure, synchronisation_failure };
  Outcome outcome = Outcome::mac_failure;
  std::uint64_t sqn = 0;
  std::string res;
  std::string ck;
  std::string ik;
  std::string auts;

  /// Accepts a SQN above `highest_sqn`.
  static AkaAnswer to(std::string_view nonce, const AkaKeys& keys, std::uint64_t highest_sqn);
};

}  // namespace soscheck::protocol
