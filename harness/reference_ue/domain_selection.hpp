#pragma once

#include <cstdint>
#include <vector>

#include "reference_ue/situation.hpp"

namespace soscheck::reference_ue {

/// `ps` is IMS over 3GPP access or a fixed line.
enum class Domain : std::uint8_t { ps, cs, wlan };

/// Where an emergency call with voice is attempted, in order: TS 23.167 table H.1, and J.1 for WLAN.
std::vector<Domain> domains_for_call(const Situation& situation);
/// The same for an eCall: table H.2.
std::vector<Domain> domains_for_ecall(const Situation& situation);

}  // namespace soscheck::reference_ue
