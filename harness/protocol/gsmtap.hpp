#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

constexpr std::uint16_t kGsmtapPort = 4729;

/// A message of the radio interface in a UDP datagram: version 2, or the draft of version 3 that SCAT writes.
struct Gsmtap {
  enum class Content : std::uint8_t {
    eps_nas,
    nas_5gs,
    layer_3,  ///< Of GSM or UMTS, with nothing around it.
    lapdm,    ///< A frame of a GSM channel that carries call control.
    umts_rrc,
    lte_rrc,
    other,
  };

  Content content = Content::other;
  bool uplink = false;        ///< Some tools never set it.
  std::uint32_t channel = 0;  ///< The same for the frames of one GSM channel, in both directions.
  std::string_view payload;

  static std::optional<Gsmtap> parse(std::string_view datagram);
};

/// Joins the frames of SAPI 0 into layer 3 messages (TS 44.006).
class Lapdm {
 public:
  struct Result {
    std::string message;  ///< Empty unless this frame completes one.
    bool lost = false;    ///< A frame before this one is missing.
  };

  Result add(const Gsmtap& frame);

 private:
  struct Link {
    std::string pending;
    std::optional<unsigned> last;  ///< N(S)
    bool broken = false;
  };

  std::map<std::pair<std::uint32_t, bool>, Link> links_;
};

}  // namespace soscheck::protocol
