#include "runner/sipp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "protocol/input_error.hpp"
#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"
#include "trace/sipp_log.hpp"

namespace soscheck::runner {
namespace {

using protocol::SipMessage;
using protocol::Transport;

std::vector<std::string> command_line(const endpoint::Stage& stage, const SippTask& task,
                                      const std::optional<TlsBridge>& bridge) {
  const auto program = find_program("sipp");
  if (!program) throw InputError("SIPp is not installed; on Debian its package is sip-tester");
  const endpoint::Identity& identity = stage.identity();
  std::vector<std::string> words{"TZ=UTC", *program, "-sf", task.scenario->path, "-nostdin"};
  const auto add = [&](std::initializer_list<std::string> more) { words.insert(words.end(), more); };
  add({"-i", task.local.ip.text(), "-p", std::to_string(task.local.port)});
  add({"-t", task.peer.transport == Transport::tcp ? "t1" : "u1"});
  if (bridge) add({"-nr"});
  if (bridge && task.calls) add({"-rsa", bridge->inner_address().text()});
  // Its control socket cannot be turned off, and would otherwise listen on every address.
  add({"-ci", "127.0.0.1"});
  if (task.rate == 0) add({"-trace_msg", "-message_file", "messages.log"});
  if (task.rate != 0)
    add({"-trace_logs", "-log_file", "calls.log", "-l", std::to_string(task.count), "-buff_size", "4000000"});
  add({"-recv_timeout", std::to_string(task.patience.count())});
  if (task.calls) {
    // The first call waits for one period of the rate.
    add({task.peer.peer.text(), "-m", std::to_string(task.count), "-r",
         std::to_string(task.rate == 0 ? 1000 : task.rate), "-cid_str", identity.token + "-sipp-%u", "-s",
         identity.user});
    add({"-au", identity.impi, "-ap", identity.password, "-auth_uri", identity.domain});
  } else {
    add({"-aa"});
  }
  for (const auto& [name, value] : task.variables) {
    if (std::ranges::count(task.scenario->variables, name) != 0) add({"-set", name, value});
  }
  words.insert(words.end(), task.scenario->options.begin(), task.scenario->options.end());
  return words;
}

/// An address as /proc/net/udp and its siblings spell it.
std::string kernel_spelling(const protocol::Address& address) {
  std::string text;
  for (std::string_view bytes = address.ip.bytes(); !bytes.empty(); bytes.remove_prefix(4)) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes.data(), sizeof word);
    text += fmt::format("{:08X}", word);
  }
  return fmt::format("{}:{:04X}", text, address.port);
}

/// Whether `later` may be `message` as a proxy relayed it, or a response to it.
bool may_follow(const SipMessage& later, const SipMessage& message) {
  return later.call_id() == message.call_id() && later.cseq().number() == message.cseq().number() &&
         later.cseq().method == message.cseq().method &&
         (message.is_request() || later.status() == message.status());
}

}  // namespace

Sipp::Sipp(endpoint::Stage& stage, endpoint::Ports& ports, SippTask task, const fs::path& scratch,
           std::function<void()> on_exit)
    : task_(std::move(task)), folder_(scratch / stage.unique()) {
  fs::create_directory(folder_);
  if (task_.peer.transport == Transport::tls) bridge_.emplace(stage, ports, task_.local, task_.peer.peer);
  process_ = std::make_unique<Process>(
      stage.loop(),
      Command{command_line(stage, task_, bridge_), folder_, "/dev/null", folder_ / "errors.log"},
      std::move(on_exit));
}

Sipp::~Sipp() {
  process_.reset();
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

bool Sipp::is_listening() const {
  const bool udp = task_.peer.transport != Transport::tcp;
  const fs::path sockets =
      fmt::format("/proc/net/{}{}", udp ? "udp" : "tcp", task_.local.ip.is_v4() ? "" : "6");
  // In a chroot without /proc, the log is the last sign of life before the socket; a lost INVITE is repeated.
  if (!fs::exists(sockets)) return fs::exists(folder_ / "messages.log");
  const std::string table = read_file(sockets);
  for (std::string_view rest = table; !rest.empty();) {
    const auto columns = split_words(take_line(rest));
    constexpr std::string_view kListening = "0A";
    if (columns.size() > 3 && columns[1] == kernel_spelling(task_.local) && (udp || columns[3] == kListening))
      return true;
  }
  return false;
}

std::string Sipp::complaint() const {
  const int status = process_->exit_status().value_or(0);
  if (status == 0) return {};
  const std::string errors = read_file(folder_ / "errors.log");
  // Each error is `date<TAB>time<TAB>epoch: text`, and other lines are chatter.
  std::string_view text = errors;
  if (const std::size_t tab = text.find('\t'); tab != std::string_view::npos)
    text = text.substr(text.find(' ', tab) + 1);
  return fmt::format("SIPp ({}) ended with status {}: {}", task_.scenario->name, status, take_line(text));
}

std::string Sipp::log() const {
  return fs::exists(folder_ / "calls.log") ? read_file(folder_ / "calls.log") : "";
}

std::vector<trace::Packet> Sipp::packets() const {
  std::vector<trace::Packet> packets;
  if (!fs::exists(folder_ / "messages.log")) return packets;
  protocol::Address peer = task_.peer.peer;
  for (trace::SippRecord& record : trace::read_sipp_log(read_file(folder_ / "messages.log"))) {
    // The log has no addresses. A caller only ever talks to its one peer; a callee's is in the top Via.
    if (const SipMessage message(record.bytes); !task_.calls && message.is_request() != record.sent) {
      const protocol::HostPort sent_by = message.top_via().sent_by;
      peer = protocol::Address::of(sent_by.host, sent_by.port()).value_or(task_.peer.peer);
    }
    packets.push_back({{record.time, record.sent ? task_.local : peer, record.sent ? peer : task_.local,
                        record.transport, record.cut},
                       std::move(record.bytes)});
  }
  return packets;
}

void merge_sipp_packets(std::vector<trace::Packet>& packets, const Sipp& sipp,
                        const profile::Profile& profile) {
  // A stand-in or a TLS bridge has recorded, with real addresses, whatever it exchanged with SIPp.
  if (sipp.task().peer.transport == Transport::tls ||
      profile.is_stand_in(profile.role_at(sipp.task().peer.peer)))
    return;
  std::vector<trace::Packet> logged = sipp.packets();
  trace::Time earliest{};
  for (trace::Packet& packet : logged) {
    // SIPp logs a message after sending it, by when another party may have got it from the equipment.
    if (packet.source == sipp.task().local) {
      const SipMessage message(packet.payload);
      const auto effect = std::ranges::find_if(packets, [&](const trace::Packet& other) {
        return other.time >= earliest && other.time <= packet.time &&
               may_follow(SipMessage(other.payload), message);
      });
      if (effect != packets.end())
        packet.time = std::max(effect->time - std::chrono::microseconds(1), earliest);
    }
    earliest = packet.time;
  }
  packets.insert(packets.begin(), logged.begin(), logged.end());
  std::ranges::stable_sort(packets, {}, &trace::Packet::time);
}

}  // namespace soscheck::runner
