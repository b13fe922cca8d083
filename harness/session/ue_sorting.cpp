// Tells apart the devices behind the addresses that have the UE's role.

#include <algorithm>
#include <map>
#include <set>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/relations.hpp"
#include "session/transaction_builder.hpp"
#include "session/ue_history.hpp"

namespace soscheck::session {
namespace {

using profile::Profile;
using protocol::Ip;

bool judges_ues(const Profile& profile) {
  return !profile.is_stand_in(Role::ue) && (profile.under_test.empty() || profile.is_under_test(Role::ue));
}

/// What a request says of its sender. Each may be empty.
struct Names {
  std::string instance;
  std::string private_identity;
  std::string registered;  ///< The identity of a normal registration.

  static Names of(const protocol::SipMessage& sip) {
    Names names{equipment_key(sip.instance_id())};
    if (sip.method() != "REGISTER") return names;
    names.private_identity =
        to_lower(protocol::digest_parameter(sip.headers().value(protocol::Field::authorization), "username"));
    if (!mentions_sos(sip)) names.registered = protocol::identity_key(sip.to().uri);
    return names;
  }

  bool contradict(const Names& other) const {
    const auto differs = [&](std::string Names::*name) {
      return !(this->*name).empty() && !(other.*name).empty() && this->*name != other.*name;
    };
    if (differs(&Names::instance) || differs(&Names::private_identity)) return true;
    const bool same_device = (!instance.empty() && instance == other.instance) ||
                             (!private_identity.empty() && private_identity == other.private_identity);
    return !same_device && differs(&Names::registered);
  }

  void learn(const Names& other) {
    for (const auto name : {&Names::instance, &Names::private_identity, &Names::registered}) {
      if ((this->*name).empty()) this->*name = other.*name;
    }
  }
};

class Sorter {
 public:
  explicit Sorter(const trace::Trace& trace) : trace_(trace) {
    for (const trace::Event& event : trace.events) {
      for (const auto& address : addresses_in(event)) reported_.emplace_back(address, event.source.ip);
    }
  }

  void add_sent(const Transaction& request) {
    const Names names = Names::of(request.sip());
    std::vector<std::string> keys = keys_of(request, request.from, request.request->source.ip);
    if (!names.private_identity.empty()) keys.insert(keys.begin() + 1, "user " + names.private_identity);
    if (!names.instance.empty()) keys.insert(keys.begin() + 1, "instance " + names.instance);
    // Whatever it calls itself, a request over a registration is from the device that registered.
    Device* device = request.registration == nullptr ? nullptr : senders_[request.registration->transaction];
    if (device == nullptr) device = find(keys, names, *request.profile);
    if (device == nullptr) device = &add_device(*request.profile, request.from);
    device->names.learn(names);
    device->history->sent.push_back(&request);
    senders_[&request] = device;
    remember(*device, keys, request.request->source.ip);
  }

  void add_received(const Transaction& request) {
    const std::vector<std::string> keys = keys_of(request, request.to, request.request->destination.ip);
    Device* device = find(keys, {}, *request.profile);
    if (device == nullptr) device = &add_device(*request.profile, request.to);
    device->history->received.push_back(&request);
    remember(*device, keys, request.request->destination.ip);
  }

  void add(const Registration& registration) {
    if (const auto sender = senders_.find(registration.transaction);
        sender != senders_.end() && sender->second != nullptr)
      sender->second->history->registrations.push_back(&registration);
  }

  void add_events(std::span<const Profile> profiles) {
    std::set<Ip> sources;
    for (const trace::Event& event : trace_.events) sources.insert(event.source.ip);
    // Of two sources that name no known host, at most one is the only UE's, and nothing says which.
    Device* only = devices_.size() == 1 && sources.size() == 1 ? &devices_.front() : nullptr;
    for (const trace::Event& event : trace_.events) {
      const Profile& profile = profile_for(event, profiles);
      if (!judges_ues(profile)) continue;
      const std::vector<std::string> keys{host_key(event.source.ip)};
      Device* device = only != nullptr ? only : find(keys, {}, profile);
      if (device == nullptr) {
        device = &add_device(profile, {Role::ue, event.source});
        remember(*device, keys, event.source.ip);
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
      device.history->unread = std::ranges::any_of(trace_.unread_hosts, [&](const Ip& host) {
        const auto matches = [&](const protocol::AddressPattern& pattern) { return pattern.matches(host); };
        return device.hosts.contains(host_key(host)) ||
               (owns_all && (std::ranges::any_of(profile.addresses_of(Role::ue), matches) ||
                             std::ranges::any_of(profile.ue.emergency_addresses, matches)));
      });
      histories.push_back(std::move(device.history));
    }
    return histories;
  }

 private:
  struct Device {
    std::unique_ptr<UeHistory> history;
    Names names;
    std::set<std::string> hosts;
  };

  /// The same for all hosts that one source of events has named, and for that source.
  std::string host_key(const Ip& host) const {
    const auto named =
        std::ranges::find_if(reported_, [&](const auto& entry) { return entry.first.matches(host); });
    return "host " + (named == reported_.end() ? host : named->second).text();
  }

  /// The surest first.
  std::vector<std::string> keys_of(const Transaction& request, const Node& ue, const Ip& host) const {
    return {"call " + host.text() + " " + std::string(request.sip().call_id()) + " " +
                std::to_string(ue.address.port),
            "address " + ue.address.text(), host_key(host)};
  }

  Device* find(const std::vector<std::string>& keys, const Names& names, const Profile& profile) {
    if (profile.is_under_test(Role::ue)) {
      const auto found =
          std::ranges::find_if(devices_, [&](const Device& d) { return d.history->profile == &profile; });
      return found == devices_.end() ? nullptr : &*found;
    }
    for (const std::string& key : keys) {
      const auto found = latest_.find(key);
      if (found != latest_.end() && !found->second->names.contradict(names)) return found->second;
    }
    return nullptr;
  }

  Device& add_device(const Profile& profile, const Node& node) {
    Device& device = devices_.emplace_back();
    device.history =
        std::make_unique<UeHistory>(UeHistory{.profile = &profile, .node = node, .end = trace_.end});
    return device;
  }

  void remember(Device& device, const std::vector<std::string>& keys, const Ip& host) {
    for (const std::string& key : keys) latest_[key] = &device;
    device.hosts.insert(host_key(host));
  }

  const trace::Trace& trace_;
  std::vector<std::pair<protocol::AddressPattern, Ip>> reported_;  ///< With the source of the event.
  std::deque<Device> devices_;
  std::map<std::string, Device*> latest_;
  std::map<const Transaction*, Device*> senders_;
};

}  // namespace

std::vector<std::unique_ptr<UeHistory>> build_ue_histories(const trace::Trace& trace,
                                                           std::span<const Profile> profiles,
                                                           const std::deque<Transaction>& transactions,
                                                           const std::deque<Registration>& registrations) {
  Sorter sorter(trace);
  for (const Transaction& transaction : transactions) {
    if (transaction.from.role == Role::ue && judges_ues(*transaction.profile)) sorter.add_sent(transaction);
    if (transaction.to.role == Role::ue && judges_ues(*transaction.profile)) sorter.add_received(transaction);
  }
  for (const Registration& registration : registrations) sorter.add(registration);
  sorter.add_events(profiles);
  return std::move(sorter).take();
}

}  // namespace soscheck::session
