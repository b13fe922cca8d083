#pragma once

#include <functional>
#include <optional>

#include "endpoint/dialog.hpp"
#include "reference_ue/registration.hpp"

namespace soscheck::reference_ue {

/// The subscription to a registration's state (TS 24.229 5.1.1.3), by which the network ends it (5.1.1.7).
class RegEventSubscription {
 public:
  /// Gets whether the network wants a new registration.
  using Ended = std::function<void(bool register_again)>;

  RegEventSubscription(Platform& platform, Registration& registration, Ended on_deregistration);

 private:
  void subscribe(Draft draft);
  void receive(const SipMessage& response);
  void notified(ServerTransaction& transaction);

  Platform& platform_;
  Registration& registration_;
  Ended on_deregistration_;
  endpoint::ClientTransaction* transaction_ = nullptr;
  std::optional<endpoint::Dialog> dialog_;
  std::uint64_t sequence_ = 1;
  Timer refresh_;
};

}  // namespace soscheck::reference_ue
