#pragma once

#include "rules/ue/signalling.hpp"

// The life of an emergency registration, and of the calls that it carries.
namespace soscheck::rules::signalling {

/// The time for which one 200 registers a UE for emergency.
struct Binding {
  const UeHistory& ue;
  const Registration& registration;

  const Message& request() const { return *registration.transaction->request; }
  const Message& ok() const { return *registration.ok; }
  trace::Time granted() const { return registration.expires - ok().time; }
  trace::Time half_time() const { return ok().time + granted() / 2; }
  bool holds_at(const Message& message) const {
    return live_registration(ue, message, true) == &registration;
  }
};

/// The time from an emergency INVITE to the end of its call.
struct Dialog {
  const Transaction* invite = nullptr;
  trace::Time end{};
  bool ended = false;
};

std::vector<Binding> bindings_in(const Session& session);
std::vector<Dialog> dialogs_of(const UeHistory& ue);

/// Passes the UE for what it has not sent, once the trace goes on until `time`.
void pass_from(const Binding& binding, trace::Time time, std::string_view missing, Findings& findings);

/// Whether a REGISTER that asks for an expiry of 0 means the emergency binding.
bool removes_emergency_binding(const UeHistory& ue, const Transaction& request);

}  // namespace soscheck::rules::signalling
