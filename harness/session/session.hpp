#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "session/exchange.hpp"
#include "session/knowledge.hpp"
#include "session/registration.hpp"
#include "session/transaction.hpp"
#include "session/visibility.hpp"

namespace soscheck::session {

class Shedding;
struct UeHistory;

/// A call across all its hops, or an emergency registration with everything sent over it.
struct Session {
  const profile::Profile* profile = nullptr;
  const Visibility* visibility = nullptr;
  const Shedding* shedding = nullptr;
  std::vector<std::string> call_ids;
  std::vector<Hop> hops;
  std::vector<const Transaction*> transactions;
  std::vector<const Registration*> registrations;
  /// Those of its transactions, and what was asked on Me about the networks that its UEs are in.
  std::vector<const Exchange*> exchanges;
  /// The declared UEs that take part. With access events, all that is known of a UE is one session, which may
  /// have no SIP at all.
  std::vector<const UeHistory*> ues;
  std::vector<const trace::Event*> events;
  const std::vector<trace::MediaStream>* media = nullptr;  ///< All of the trace's.
  std::vector<Inference> inferences;                       ///< Of its nodes.
  mutable std::vector<std::pair<const void*, std::shared_ptr<const void>>> views;

  /// What `make` makes of the finished session. Many rules start from one view, so it is made once.
  template <auto make>
  const auto& view() const {
    using View = decltype(make(*this));
    static const char key = 0;
    for (const auto& known : views) {
      if (known.first == &key) return *static_cast<const View*>(known.second.get());
    }
    const auto made = std::make_shared<const View>(make(*this));
    views.emplace_back(&key, made);
    return *made;
  }
};

/// A trace, sorted into sessions. It points into the trace and the profiles, which must outlive it.
class Sessions {
 public:
  /// With `earlier`, roles that the profile does not declare are inferred, if it says so.
  Sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
           const Knowledge* earlier = nullptr);
  ~Sessions();
  Sessions(const Sessions&) = delete;
  Sessions& operator=(const Sessions&) = delete;

  /// In the order of their first messages.
  const std::vector<Session>& emergencies() const { return emergencies_; }
  /// Every message of the trace.
  const std::vector<Hop>& hops() const { return hops_; }

  const std::deque<Exchange>& exchanges() const { return exchanges_; }
  /// Every node whose role was inferred, in emergency traffic or not.
  const std::vector<Inference>& inferences() const { return inferences_; }
  /// What this trace shows beyond what was known earlier.
  const SeenHops& seen_hops() const { return visibility_->seen(); }

 private:
  void add_exchanges();

  std::deque<Transaction> transactions_;
  std::deque<Registration> registrations_;
  std::deque<Exchange> exchanges_;
  std::vector<Hop> hops_;
  std::vector<std::unique_ptr<UeHistory>> ues_;
  std::unique_ptr<Visibility> visibility_;
  std::unique_ptr<Shedding> shedding_;
  std::vector<Inference> inferences_;
  std::vector<Session> emergencies_;
};

}  // namespace soscheck::session
