#include "reference_ue/reference_ue.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <random>
#include <utility>

#include "protocol/input_error.hpp"
#include "reference_ue/at_server.hpp"
#include "reference_ue/phone.hpp"
#include "reference_ue/pseudo_terminal.hpp"

namespace soscheck::reference_ue {
namespace {

using Kind = AccessEvent::Kind;
using profile::Role;

/// How long it waits at power off for the answers to its BYEs and its deregistration.
constexpr milliseconds kLeaveTime{500};

void check(const profile::Profile& profile) {
  const auto refuse = [&](std::string_view key, std::string_view cause) {
    throw InputError(profile.file, profile.line_of(key), fmt::format("{}: {}", key, cause));
  };
  const profile::Patterns& p_cscfs = profile.addresses_of(Role::p_cscf);
  if (p_cscfs.empty() || !std::ranges::all_of(p_cscfs, &protocol::AddressPattern::is_host))
    refuse("p-cscf.addresses", "the reference UE needs the address of each P-CSCF that it is to discover");
  if (profile.addresses_of(Role::ue).empty())
    refuse("ue.addresses", "the reference UE needs an address or a prefix of this machine");
  const auto& secrets = profile.ue.secrets;
  if ((profile.ue.security == "aka" || profile.ue.security == "ipsec") &&
      (secrets.k.empty() || (secrets.op.empty() && secrets.opc.empty())))
    refuse("ue.security", "AKA needs k, and op or opc");
}

class ReferenceUe {
 public:
  ReferenceUe(endpoint::EventLoop& loop, const profile::Profile& profile, const Settings& settings)
      : loop_(loop),
        profile_(profile),
        settings_(settings),
        server_(
            settings.revision, [this](std::string_view bytes) { terminal_.write(bytes); },
            std::bind_front(&ReferenceUe::perform, this)),
        terminal_(loop, settings.tty, std::bind_front(&AtServer::receive, &server_)),
        hardware_{.situation = Situation::declared_in(profile),
                  .ports = endpoint::Ports(std::random_device()() % UINT16_MAX),
                  .serial = std::random_device()() % UINT16_MAX,
                  .report = std::bind_front(&AtServer::report, &server_),
                  .complain = settings.complain} {}

  void run() {
    while (!loop_.interrupted()) {
      loop_.run_until([this] { return loop_.interrupted() || switching_off_; });
      if (switching_off_) switch_off();
    }
  }

 private:
  void perform(const AccessEvent& action, const AtServer::Done& done) {
    if (action.kind == Kind::power) {
      const bool on = action.flag("on").value_or(false);
      if (!on && phone_) {
        switching_off_ = done;
        return;
      }
      if (on && !phone_) phone_ = std::make_unique<Phone>(loop_, profile_, settings_.fault, hardware_);
      return done(true);
    }
    if (phone_) return done(phone_->perform(action));
    const bool sets_scene =
        action.kind == Kind::card || action.kind == Kind::location || action.kind == Kind::network;
    if (sets_scene) hardware_.situation.apply(action);
    done(sets_scene || action.kind == Kind::hang_up);
  }

  /// Outside the loop's handlers, so that none of the phone's is running when it goes.
  void switch_off() {
    phone_->take_leave();
    loop_.run_until([this] { return phone_->is_idle(); }, kLeaveTime);
    phone_->detach();
    phone_.reset();
    std::exchange(switching_off_, nullptr)(true);
  }

  endpoint::EventLoop& loop_;
  const profile::Profile& profile_;
  const Settings& settings_;
  AtServer server_;
  PseudoTerminal terminal_;
  Hardware hardware_;
  std::unique_ptr<Phone> phone_;
  AtServer::Done switching_off_;
};

}  // namespace

void run(endpoint::EventLoop& loop, const profile::Profile& profile, const Settings& settings) {
  check(profile);
  ReferenceUe(loop, profile, settings).run();
}

}  // namespace soscheck::reference_ue
