#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "trace/sink.hpp"

namespace soscheck::cli {

/// What the rest of a capture showed about a call that was saved alone, or what redaction dropped. It goes
/// into the pcapng comments.
struct CallLabel {
  enum class Coverage : std::uint8_t {
    as_seen,
    complete,  ///< Other calls showed that its nodes' hops were captured.
    partial,   ///< Its hosts had traffic that could not be read.
  };

  std::vector<std::string> nodes;  ///< Each as `ROLE=ADDRESS`.
  Coverage coverage = Coverage::as_seen;
  trace::Time until{};  ///< The capture went on at least so long.
  // As in trace::Origin.
  bool retyped = false;
  bool untimed = false;
  bool unaddressed = false;
  std::vector<trace::MediaStream> media;  ///< RTP that was dropped.
  std::set<protocol::Ip> unread_hosts;

  std::vector<std::string> to_comments() const;
  /// Nothing if the file is not a saved call. Throws an InputError that names `file` for a bad value.
  static std::optional<CallLabel> from_comments(const std::vector<std::string>& comments,
                                                const std::string& file);
};

/// Hands a saved call on as its label describes it.
class LabelledSink : public trace::Sink {
 public:
  LabelledSink(const CallLabel& label, trace::Sink& next) : label_(label), next_(next) {}

  void add_message(const trace::Origin& origin, std::string_view sip) override;
  void add_query(trace::Query query) override { next().add_query(std::move(query)); }
  void add_event(trace::Event event) override { next().add_event(std::move(event)); }
  void add_undelivered(trace::Undelivered error) override { next().add_undelivered(std::move(error)); }
  void add_datagram(const trace::Origin& origin, std::string_view payload) override {
    next().add_datagram(origin, payload);
  }
  void add_unread(const trace::Origin& origin) override { next().add_unread(origin); }
  void finish();

 private:
  trace::Sink& next();
  /// Hands on made-up headers for the streams that began before `next`.
  void add_media(const trace::Origin& next);

  const CallLabel& label_;
  trace::Sink& next_;
  std::size_t streams_added_ = 0;
  std::uint64_t frame_ = 0;
};

}  // namespace soscheck::cli
