#include "endpoint/ue.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "endpoint/bodies.hpp"
#include "endpoint/dialog.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

void receive(const UeBinding& binding, std::string_view cell, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  // TS 24.229 5.1.2A.2
  const std::string access = cell.empty() ? "" : access_network_info(binding.agent->stage().profile(), cell);
  if (!request.is_initial() || request.method() != "INVITE")
    return answer_in_dialog(transaction, *binding.agent, binding.contact(false), access);
  Draft ok = transaction.response(200);
  if (!access.empty()) ok.add(Field::p_access_network_info, access);
  ok.copy(request, Field::record_route).add(Field::contact, binding.contact(false));
  transaction.respond(ok.set_body(protocol::kSdpType, sdp_answer(request, binding.agent->address().ip)));
}

}  // namespace

const protocol::AddressPattern& ue_address(const Stage& stage, bool emergency_bearer) {
  const profile::Profile& profile = stage.profile();
  const bool separate = emergency_bearer && !profile.ue.emergency_addresses.empty();
  const profile::Patterns& patterns =
      separate ? profile.ue.emergency_addresses : profile.addresses_of(profile::Role::ue);
  return patterns[std::hash<std::string>()(stage.identity().token) % patterns.size()];
}

Ue::Ue(Stage& stage, Ports& ports, const Script& script, std::size_t user, const Address& entry)
    : stage_(stage) {
  const Flow flow{entry, script.transport};
  for (const Step& step : script.steps) {
    const auto* registration = std::get_if<RegisterStep>(&step.action);
    if (step.user == user && registration != nullptr && registration->action == "bind")
      open(ports, registration->emergency_bearer, flow, stage.users()[user]);
  }
  if (bindings_.empty()) open(ports, script.entry == profile::Role::p_cscf, flow, stage.users()[user]);
}

void Ue::open(Ports& ports, bool emergency_bearer, const Flow& entry, const Identity& user) {
  auto pattern = ue_address(stage_, emergency_bearer);
  if (!bindings_.empty() || &user != &stage_.identity()) pattern.port = 0;
  auto agent = std::make_unique<Agent>(stage_, ports, pattern);
  UeBinding& binding =
      bindings_.emplace_back(UeBinding{nullptr, entry, &user, stage_.unique(), stage_.unique()});
  binding.agent = std::move(agent);
  binding.agent->on_request = [this, &binding](ServerTransaction& transaction) {
    receive(binding, cell_, transaction);
  };
  stage_.assign_host(binding.agent->address().ip, user);
}

void Ue::send_register(const RegisterStep& step, const std::string& cell,
                       const std::function<void(const std::string&)>& done) {
  cell_ = cell;
  if (step.action == "bind") {
    bindings_[used_].emergency = step.emergency;
    return send(bindings_[used_++], step, done);
  }
  const auto last = std::find_if(bindings_.rbegin(), bindings_.rend(), [&](const UeBinding& b) {
    return b.registered && b.emergency == step.emergency;
  });
  if (last == bindings_.rend()) return done("there is no such registration");
  send(*last, step, done);
}

void Ue::deregister(const std::function<void()>& done) {
  for (UeBinding& binding : bindings_) {
    if (std::exchange(binding.registered, false) && !binding.emergency) {
      return send(binding, {.action = "remove"},
                  [this, done](const std::string& /*problem*/) { deregister(done); });
    }
  }
  done();
}

bool Ue::has_normal_registration() const {
  return std::ranges::any_of(bindings_, [](const UeBinding& b) { return b.registered && !b.emergency; });
}

void Ue::send(UeBinding& binding, const RegisterStep& step,
              const std::function<void(const std::string&)>& done) {
  const auto finish = [this, done](const std::string& problem) {
    deadline_.reset();
    done(problem);
  };
  const auto on_response = [=, this, &binding](const SipMessage& response) {
    if (response.status() < 200) return;
    const std::uint64_t minimum = parse_unsigned(response.headers().value(Field::min_expires)).value_or(0);
    if (response.status() == 423 && step.expires == RegisterStep().expires && minimum > step.expires &&
        minimum <= UINT32_MAX) {
      RegisterStep longer = step;
      longer.expires = static_cast<unsigned>(minimum);
      return send(binding, longer, done);
    }
    const bool accepted = response.status() / 100 == 2;
    if (accepted && step.action != "fetch") {
      const auto identities = response.headers().uris(Field::p_associated_uri);
      const auto routes = response.headers().values(Field::service_route);
      binding.registered = step.action == "bind";
      binding.identities.assign(identities.begin(), identities.end());
      binding.service_route.assign(routes.begin(), routes.end());
    }
    finish(accepted ? "" : fmt::format("REGISTER got {}", response.status_text()));
  };
  send_with_credentials({binding.agent.get(), binding.entry, binding.user, &binding.sequence},
                        register_request(binding, step, cell_), {on_response, finish},
                        [this, finish](ClientTransaction& transaction) {
                          deadline_ =
                              stage_.loop().after(stage_.profile().timers.response, [finish, &transaction] {
                                transaction.abandon();
                                finish("REGISTER got no final response");
                              });
                        });
}

}  // namespace soscheck::endpoint
