#pragma once

#include <cstdint>
#include <string_view>

#include "rules/relay/difference.hpp"
#include "rules/relay/passage.hpp"

namespace soscheck::rules::relay {

/// What a difference costs the call.
enum class Harm : std::uint8_t {
  none,      ///< The header only informs, as User-Agent does.
  function,  ///< The endpoints act on it, as on Supported.
  loss,      ///< The location, the number to call back, a stream, eCall data or a mark of emergency is gone.
};

Harm harm_of(const Passage& passage, const Difference& difference);

/// What is lost, for a finding: `the caller's location`. Empty unless it is one of the things of Harm::loss.
std::string_view subject_of(const Difference& difference);

bool is_location(const Difference& difference);
/// An eCall's MSD, its acknowledgement, or other additional data (RFC 7852), or what points to them.
bool is_call_data(const Difference& difference);

/// Whether a node that is not known to be inside the trust domain handles the passage. It may withhold
/// identities and cells (TS 24.229 4.4.2, 4.4.3), so it is only warned of leaving the PSAP with none.
bool may_be_at_border(const Passage& passage);

}  // namespace soscheck::rules::relay
