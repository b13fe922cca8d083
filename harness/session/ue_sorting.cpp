// Tells apart the devices behind the addresses that have the UE's role.

#include <algorithm>
#include <array>

#include "protocol/digest.hpp"
#include "session/emergency.hpp"
#include "session/identity.hpp"
#include "session/transaction_builder.hpp"
#include "session/ue_history.hpp"

namespace soscheck::session {
namespace {

using profile::Profile;
using protocol::Ip;

bool judges_ues(const Profile& profile) {
  return !profile.is_stand_in(Role::ue) && (profile.under_test.empty() || profile.is_under_test(Role::ue));
}

/// What a request says of its sender. Each may be 0.
struct Names {
  Key instance = 0;
  Key private_identity = 0;
  Key registered = 0;  ///< The identity of a normal registration.

  static Names of(const protocol::SipMessage& sip) {
    Names names{device_key(sip.instance_id())};
    if (sip.method() != "REGISTER") return names;
    const std::string_view user =
        protocol::digest_parameter(sip.headers().value(protocol::Field::authorization), "username");
    if (!user.empty()) names.private_identity = folded_key(user);
    if (!mentions_sos(sip)) names.registered = user_key(sip.to().uri);
    return names;
  }

  bool contradict(const Names& other) const {
    const auto differs = [&](Key Names::*name) {
      return this->*name != 0 && other.*name != 0 && this->*name != other.*name;
    };
    if (differs(&Names::instance) || differs(&Names::private_identity)) return true;
    const bool same_device = (instance != 0 && instance == other.instance) ||
                             (private_identity != 0 && private_identity == other.private_identity);
    return !same_device && differs(&Names::registered);
  }

  void learn(const Names& other) {
    for (const auto name : {&Names::instance, &Names::private_identity, &Names::registered}) {
      if (this->*name == 0) this->*name = other.*name;
    }
  }
};

class DeviceSorter {
 public:
  explicit DeviceSorter(const trace::Trace& trace) : trace_(trace) {
    for (const trace::Event& event : trace.events) {
      for (const auto& address : addresses_in(event)) reported_.emplace_back(address, event.source.ip);
    }
    for (const Ip& host : trace.unread_hosts) unread_[host_key(host)] = true;
  }

  void add_sent(const Transaction& request) {
    const Names names = Names::of(request.sip());
    const Keys keys = keys_of(request, request.from, request.request->source.ip, names);
    // Whatever it calls itself, a request over a registration is from the device that registered.
    Device* device = request.registration == nullptr ? nullptr : registrant(*request.registration);
    if (device == nullptr) device = find(keys, names, *request.profile);
    if (device == nullptr) device = &add_device(*request.profile, request.from);
    device->names.learn(names);
    device->history->sent.push_back(&request);
    if (request.sip().method() == "REGISTER")
      latest_[key_of(request.request - trace_.messages.data())] = device;
    remember(*device, keys);
  }

  void add_received(const Transaction& request) {
    const Keys keys = keys_of(request, request.to, request.request->destination.ip, {});
    Device* device = find(keys, {}, *request.profile);
    if (device == nullptr) device = &add_device(*request.profile, request.to);
    device->history->received.push_back(&request);
    remember(*device, keys);
  }

  void add(const Registration& registration) {
    if (Device* device = registrant(registration)) device->history->registrations.push_back(&registration);
  }

  void add_events(std::span<const Profile> profiles) {
    const bool one_source = std::ranges::all_of(trace_.events, [&](const trace::Event& event) {
      return event.source.ip == trace_.events[0].source.ip;
    });
    // Of two sources that name no known host, at most one is the only UE's, and nothing says which.
    Device* only = devices_.size() == 1 && one_source ? &devices_.front() : nullptr;
    for (const trace::Event& event : trace_.events) {
      const Profile& profile = profile_for(event, profiles);
      if (!judges_ues(profile)) continue;
      const Keys keys{0, 0, 0, 0, host_key(event.source.ip)};
      Device* device = only != nullptr ? only : find(keys, {}, profile);
      if (device == nullptr) {
        device = &add_device(profile, {Role::ue, event.source});
        remember(*device, keys);
      }
      device->history->events.push_back(&event);
    }
  }

  std::vector<std::unique_ptr<UeHistory>> take() && {
    std::vector<std::unique_ptr<UeHistory>> histories;
    for (Device& device : devices_) {
      // Traffic that cannot be read may be from an address that nothing readable came from.
      const Profile& profile = *device.history->profile;
      const bool owns_all = devices_.size() == 1 || profile.is_under_test(Role::ue);
      const auto is_unread = [&](const protocol::AddressPattern& pattern) {
        return std::ranges::any_of(trace_.unread_hosts,
                                   [&](const Ip& host) { return pattern.matches(host); });
      };
      device.history->unread = device.history->unread ||
                               (owns_all && (std::ranges::any_of(profile.addresses_of(Role::ue), is_unread) ||
                                             std::ranges::any_of(profile.ue.emergency_addresses, is_unread)));
      histories.push_back(std::move(device.history));
    }
    return histories;
  }

 private:
  struct Device {
    std::unique_ptr<UeHistory> history;
    Names names;
  };
  /// Of its call, its instance id, its private identity, its address and its host: the surest first. 0 is
  /// none.
  using Keys = std::array<Key, 5>;

  Device* registrant(const Registration& registration) const {
    return latest_.get(key_of(registration.transaction->request - trace_.messages.data()));
  }

  /// The same for all hosts that one source of events has named, and for that source.
  Key host_key(const Ip& host) const {
    const auto named =
        std::ranges::find_if(reported_, [&](const auto& entry) { return entry.first.matches(host); });
    return (named == reported_.end() ? host : named->second).hash();
  }

  Keys keys_of(const Transaction& request, const Node& ue, const Ip& host, const Names& names) const {
    return {key_of(host.hash(), request.sip().call_id(), ue.address.port), names.instance,
            names.private_identity, ue.address.hash(), host_key(host)};
  }

  Device* find(const Keys& keys, const Names& names, const Profile& profile) {
    if (profile.is_under_test(Role::ue)) {
      const auto found =
          std::ranges::find_if(devices_, [&](const Device& d) { return d.history->profile == &profile; });
      return found == devices_.end() ? nullptr : &*found;
    }
    for (const Key key : keys) {
      Device* found = key == 0 ? nullptr : latest_.get(key);
      if (found != nullptr && !found->names.contradict(names)) return found;
    }
    return nullptr;
  }

  Device& add_device(const Profile& profile, const Node& node) {
    Device& device = devices_.emplace_back();
    device.history =
        std::make_unique<UeHistory>(UeHistory{.profile = &profile, .node = node, .end = trace_.end});
    device.history->sent.reserve(8);
    return device;
  }

  void remember(Device& device, const Keys& keys) {
    for (const Key key : keys) {
      if (key != 0) latest_[key] = &device;
    }
    if (unread_.get(keys.back())) device.history->unread = true;
  }

  const trace::Trace& trace_;
  std::vector<std::pair<protocol::AddressPattern, Ip>> reported_;  ///< With the source of the event.
  std::deque<Device> devices_;
  Index<Device*> latest_;  ///< By each of Keys, and by the place of a REGISTER in the trace.
  Index<bool> unread_;     ///< By host_key().
};

}  // namespace

std::vector<std::unique_ptr<UeHistory>> build_ue_histories(const trace::Trace& trace,
                                                           std::span<const Profile> profiles,
                                                           const std::deque<Transaction>& transactions,
                                                           const std::deque<Registration>& registrations) {
  DeviceSorter sorter(trace);
  for (const Transaction& transaction : transactions) {
    if (transaction.from.role == Role::ue && judges_ues(*transaction.profile)) sorter.add_sent(transaction);
    if (transaction.to.role == Role::ue && judges_ues(*transaction.profile)) sorter.add_received(transaction);
  }
  for (const Registration& registration : registrations) sorter.add(registration);
  sorter.add_events(profiles);
  return std::move(sorter).take();
}

}  // namespace soscheck::session
