#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "reference_ue/channel.hpp"

namespace soscheck::reference_ue {

/// What the registrar's 200 said.
struct Binding {
  std::string impu;  ///< The identity to call with.
  std::string tel_uri;
  std::string gruu;
  std::string last_path;
  std::vector<std::string> service_route;
};

/// A normal registration (TS 24.229 5.1.1) or an emergency one (5.1.6.2 to 5.1.6.6).
class Registration {
 public:
  /// Gets the response that ended the procedure; null if none came.
  using Done = std::function<void(const SipMessage*)>;

  Registration(Platform& platform, Connection& connection, const Address& p_cscf, std::string impu,
               bool emergency);

  Channel& channel() { return channel_; }
  const Binding& binding() const { return binding_; }
  bool is_emergency() const { return emergency_; }
  bool is_registered() const { return registered_; }
  bool is_pending() const { return pending_; }
  /// Half of its lifetime has gone.
  bool is_due() const { return due_; }
  const std::string& contact_uri() const { return contact_uri_; }

  /// Registers, or registers again. If that is under way, `done` waits for it.
  void bind(Done done = nullptr);
  /// Fails unless a final response comes in time: the timer emerg-reg.
  void limit(milliseconds time);
  void unbind(Done done = nullptr);
  /// The binding is gone, with nothing to be sent.
  void end();

  /// Whether an emergency registration is to be refreshed.
  std::function<bool()> is_in_use = [] { return true; };
  std::function<void()> on_end = [] {};
  /// Stands in for the host of Contact.
  std::optional<protocol::Ip> advertised_host;

 private:
  void begin(std::uint64_t expires, Done done);
  Draft request();
  void send();
  void receive(const SipMessage& response);
  bool authenticate(const SipMessage& challenge);
  bool fall_back_to_giba(const SipMessage& response);
  void accept(const SipMessage& response);
  void read_identities(const SipMessage& response);
  void schedule(milliseconds lifetime);
  void finish(const SipMessage* response);

  Platform& platform_;
  Channel channel_;
  std::string impu_;
  bool emergency_;
  std::string security_;
  std::string call_id_;
  std::string tag_;
  std::uint64_t sequence_ = 0;
  std::uint64_t expires_ = 0;
  std::string contact_uri_;
  std::string authorization_;
  std::string security_client_;
  int retries_left_ = 0;
  endpoint::ClientTransaction* transaction_ = nullptr;
  std::vector<Done> waiting_;
  Binding binding_;
  bool registered_ = false;
  bool pending_ = false;
  bool due_ = false;
  Timer limit_;
  Timer refresh_;
  Timer expiry_;
};

/// Whether the 3GPP XML body of a response is of type `emergency`, and has `action` if that is not empty.
bool indicates_emergency(const SipMessage& response, std::string_view action = {});

}  // namespace soscheck::reference_ue
