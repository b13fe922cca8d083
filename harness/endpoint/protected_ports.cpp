#include "endpoint/protected_ports.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <list>
#include <map>

#include "endpoint/ipsec_kernel.hpp"
#include "protocol/esp.hpp"

// UDP is wrapped and unwrapped here. TCP is left to Sockets in a PrivateTcp, where each agreement appears as
// a host of its own. Real addresses would not do there: the kernel takes ::1 on no link but loopback, and
// sends nothing out for a peer that has its own address.
namespace soscheck::endpoint {
namespace {

using boost::asio::posix::stream_descriptor;
using protocol::EspFault;
using protocol::Ip;
using protocol::SecurityAssociation;
using protocol::Segment;
using protocol::Transport;

/// RFC 4303 2.6: a dummy packet.
constexpr std::uint8_t kNoNextHeader = 59;
/// What is left of an IPv4 packet after the headers of IP, ESP and UDP, and the most that AES adds.
constexpr std::size_t kLargestUdpPayload = 65535 - 20 - 8 - 8 - (16 + 15 + 2 + 12);
/// Then the loop's other work gets a turn.
constexpr int kPacketsPerTurn = 64;

/// The two associations between a port here and a port of the peer.
struct Pair {
  Address local;
  Address remote;
  SecurityAssociation inbound;
  SecurityAssociation outbound;

  bool joins(std::uint16_t local_port, std::uint16_t remote_port) const {
    return local.port == local_port && remote.port == remote_port;
  }
};

/// An agreement in force. A packet has the SPI that its receiver chose for the port that it goes to
/// (TS 33.203 7.1).
struct Link {
  Link(const SecurityAgreement& terms, const Ip& local, const Ip& private_ip)
      : agreement(terms),
        alias(private_ip),
        server{{local, terms.own.port_s},
               {terms.peer_ip, terms.peer.port_c},
               {terms.own.spi_s, terms.own, terms.ck, terms.ik},
               {terms.peer.spi_c, terms.own, terms.ck, terms.ik}},
        client{{local, terms.own.port_c},
               {terms.peer_ip, terms.peer.port_s},
               {terms.own.spi_c, terms.own, terms.ck, terms.ik},
               {terms.peer.spi_s, terms.own, terms.ck, terms.ik}} {}

  SecurityAgreement agreement;
  Ip alias;  ///< The peer's address in the PrivateTcp.
  Pair server;
  Pair client;
};

bool same(const SecurityAgreement& a, const SecurityAgreement& b) {
  return a.peer_ip == b.peer_ip && a.own == b.own && a.peer == b.peer && a.ck == b.ck && a.ik == b.ik;
}

/// Empty if nothing is wrong.
std::string fault_of(const protocol::OpenedEsp& opened, const protocol::SecurityMechanism& algorithms) {
  switch (opened.fault) {
    case EspFault::none:
      break;
    case EspFault::truncated:
      return "it is too short for ESP";
    case EspFault::integrity:
      return fmt::format(
          "its integrity check value is wrong, so the sender has another key or does not use {}; check that "
          "[ue] k and op (or opc) are those of the card",
          algorithms.alg);
    case EspFault::replay:
      return fmt::format("it is a replay: sequence number {} has been used, or is {} or more behind",
                         opened.sequence_number, protocol::ReplayWindow::kSize);
    case EspFault::padding:
      return fmt::format("it is authentic but its padding is wrong; the sender may not be using ealg={}",
                         algorithms.ealg);
  }
  return "";
}

std::string fault_of(const Segment& segment, const Link& link, const Pair& pair) {
  if (!segment.is_whole()) {
    return fmt::format(
        "it holds no whole UDP datagram or TCP segment (next header {}); the sender may not be using "
        "transport mode and ealg={}",
        segment.protocol, link.agreement.own.ealg);
  }
  if (!pair.joins(segment.destination().port, segment.source().port)) {
    return fmt::format("it goes from port {} to port {}, but that SPI was agreed for port {} to port {}",
                       segment.source().port, segment.destination().port, pair.remote.port, pair.local.port);
  }
  if (!segment.has_valid_checksum())
    return "the UDP or TCP checksum inside is wrong, as it would be after a NAT";
  if (segment.opens_connection() && pair.local != link.server.local)
    return "it opens a TCP connection to the protected client port, not to the server port";
  return "";
}

trace::Packet datagram(const Address& source, const Address& destination, std::string payload) {
  return {{std::chrono::system_clock::now().time_since_epoch(), source, destination, Transport::udp},
          std::move(payload)};
}

/// Waits on a descriptor that another owns.
struct Watch : stream_descriptor {
  using stream_descriptor::stream_descriptor;
  ~Watch() { release(); }
};

}  // namespace

class ProtectedPorts::Impl : public std::enable_shared_from_this<Impl> {
 public:
  Impl(EventLoop& loop, const profile::Profile& profile, const Ip& local, Socket::Receiver receiver,
       Complaint complaint)
      : loop_(loop),
        profile_(profile),
        local_(local),
        receiver_(std::move(receiver)),
        complaint_(std::move(complaint)),
        esp_(local),
        esp_watch_(loop.context(), esp_.descriptor()),
        tcp_watch_(loop.context(), tcp_.descriptor()) {
    private_profile_.lab.networks = {PrivateTcp::network()};
  }

  void start() {
    watch(esp_watch_, &Impl::take_from_peer);
    watch(tcp_watch_, &Impl::take_from_tcp);
  }

  void add(const SecurityAgreement& agreement) {
    if (agreement.peer_ip.is_v4() != local_.is_v4())
      throw SocketError(fmt::format("{} cannot be reached from {}", agreement.peer_ip.text(), local_.text()));
    if (!agreement.own.is_supported() || !agreement.peer.is_supported())
      throw SocketError("the security mechanism is incomplete, or its algorithms are not supported");
    // To start its sequence numbers again would make every packet a replay.
    const auto known =
        std::ranges::find_if(links_, [&](const Link& l) { return same(l.agreement, agreement); });
    if (known != links_.end()) return links_.splice(links_.begin(), links_, known);
    try {
      Link link(agreement, local_, PrivateTcp::own_ip().plus(static_cast<unsigned>(links_.size()) + 1));
      socket_at(agreement.own.port_s);
      links_.push_front(std::move(link));
    } catch (const std::invalid_argument& error) {
      throw SocketError(error.what());
    }
  }

  void send(const Flow& flow, std::string bytes, Socket::Sent sent) {
    if (!profile_.in_lab(flow.peer.ip)) return sent({}, "the address is outside [lab] networks");
    if (flow.transport == Transport::tls) return sent({}, "TLS is not used inside IPsec");
    if (flow.transport == Transport::tcp) {
      for (const Link& link : links_) {
        if (link.server.remote == flow.peer &&
            socket_at(link.server.local.port).is_connected_to({link.alias, flow.peer.port}))
          return send_tcp(link, link.server, std::move(bytes), std::move(sent));
      }
    }
    const auto link = std::ranges::find_if(
        links_, [&](const Link& l) { return l.server.remote == flow.peer || l.client.remote == flow.peer; });
    if (link == links_.end()) return sent({}, "no security association has that address and port");
    Pair& pair = link->client;
    if (flow.transport == Transport::tcp) return send_tcp(*link, pair, std::move(bytes), std::move(sent));
    if (bytes.size() > kLargestUdpPayload) return sent({}, "the message is too long for UDP");
    const trace::Packet outgoing = datagram(pair.local, pair.remote, std::move(bytes));
    sent(outgoing, transmit(pair, Segment::udp(pair.local, pair.remote, outgoing.payload)));
  }

  void close() {
    is_closed_ = true;
    sockets_.clear();
    // The peers learn that their connections have gone.
    while (take_from_tcp()) {
    }
  }

 private:
  /// `take` handles one packet, or returns false.
  void watch(Watch& source, bool (Impl::*take)()) {
    // Held weakly, so that the descriptors close with the owner even if the loop never runs again.
    source.async_wait(Watch::wait_read, [weak = weak_from_this(), &source, take](const auto& error) {
      const auto self = weak.lock();
      if (error || !self) return;
      for (int count = 0; count < kPacketsPerTurn && !self->is_closed_ && (*self.*take)();) ++count;
      if (!self->is_closed_) self->watch(source, take);
    });
  }

  /// Every packet leaves through here.
  std::string transmit(Pair& pair, const Segment& segment) {
    if (!profile_.in_lab(pair.remote.ip)) return "the address is outside [lab] networks";
    const auto packet = pair.outbound.protect(segment.protocol, segment.bytes);
    return packet ? esp_.send(pair.remote.ip, *packet)
                  : "the security association has no sequence numbers left";
  }

  bool take_from_tcp() {
    const auto segment = tcp_.read();
    if (!segment) return false;
    if (Link* link = link_at(segment->destination_ip)) {
      Pair& pair = link->server.joins(segment->source().port, segment->destination().port) ? link->server
                                                                                           : link->client;
      transmit(pair, segment->between(local_, pair.remote.ip));
    }
    return true;
  }

  bool take_from_peer() {
    const auto received = esp_.receive();
    if (received && profile_.in_lab(received->source)) open(received->source, received->packet);
    return received.has_value();
  }

  void open(const Ip& source, std::string_view packet) {
    const std::uint32_t spi = protocol::spi_of(packet);
    std::string reason;
    // After a second challenge, one SPI can stand in two agreements with different keys.
    for (Link& link : links_) {
      for (Pair* pair : {&link.server, &link.client}) {
        if (pair->remote.ip != source || pair->inbound.spi() != spi) continue;
        protocol::OpenedEsp opened = pair->inbound.open(packet);
        std::string fault = fault_of(opened, link.agreement.own);
        if (fault.empty() && opened.next_header == kNoNextHeader) return;
        const Segment segment{source, local_, opened.next_header, std::move(opened.payload)};
        if (fault.empty()) fault = fault_of(segment, link, *pair);
        if (fault.empty()) return deliver(link, segment);
        if (reason.empty() || opened.fault != EspFault::integrity) reason = std::move(fault);
      }
    }
    if (!reason.empty() && complaint_)
      complaint_(fmt::format("dropped an ESP packet from {} with SPI {}: {}", source.text(), spi, reason));
  }

  void deliver(const Link& link, const Segment& segment) {
    if (segment.protocol == protocol::kTcpProtocol)
      return tcp_.write(segment.between(link.alias, PrivateTcp::own_ip()));
    receiver_(datagram(segment.source(), segment.destination(), std::string(segment.udp_payload())));
  }

  void send_tcp(const Link& link, const Pair& pair, std::string bytes, Socket::Sent sent) {
    Socket* socket = nullptr;
    try {
      socket = &socket_at(pair.local.port);
    } catch (const SocketError& error) {
      return sent({}, error.what());
    }
    socket->send({{link.alias, pair.remote.port}, Transport::tcp}, std::move(bytes),
                 [sent = std::move(sent), from = pair.local, to = pair.remote](trace::Packet packet,
                                                                               const std::string& error) {
                   packet.source = from;
                   packet.destination = to;
                   sent(packet, error);
                 });
  }

  void receive_tcp(trace::Packet packet) {
    const auto self = shared_from_this();  // The receiver may destroy the owner.
    const Link* link = link_at(packet.source.ip);
    if (link == nullptr) return;
    packet.source.ip = link->agreement.peer_ip;
    packet.destination.ip = local_;
    receiver_(packet);
  }

  Socket& socket_at(std::uint16_t port) {
    const auto receiver = [this](const trace::Packet& packet) { receive_tcp(packet); };
    const auto opener = [this] { return tcp_.open_socket().release(); };
    return sockets_
        .try_emplace(port, loop_, Address{PrivateTcp::own_ip(), port}, private_profile_, receiver, opener)
        .first->second;
  }

  Link* link_at(const Ip& alias) {
    const auto found = std::ranges::find(links_, alias, &Link::alias);
    return found == links_.end() ? nullptr : &*found;
  }

  EventLoop& loop_;
  const profile::Profile& profile_;
  profile::Profile private_profile_;
  Ip local_;
  Socket::Receiver receiver_;
  Complaint complaint_;
  EspSocket esp_;
  PrivateTcp tcp_;
  Watch esp_watch_;
  Watch tcp_watch_;
  std::list<Link> links_;  ///< The latest first.
  std::map<std::uint16_t, Socket> sockets_;
  bool is_closed_ = false;
};

ProtectedPorts::ProtectedPorts(EventLoop& loop, const profile::Profile& profile, const Ip& local,
                               Socket::Receiver receiver, Complaint complaint)
    : impl_(std::make_shared<Impl>(loop, profile, local, std::move(receiver), std::move(complaint))) {
  impl_->start();
}

ProtectedPorts::~ProtectedPorts() {
  impl_->close();
}

void ProtectedPorts::add(const SecurityAgreement& agreement) {
  impl_->add(agreement);
}

void ProtectedPorts::send(const Flow& flow, std::string bytes, Socket::Sent sent) {
  // `sent` may destroy this.
  std::shared_ptr(impl_)->send(flow, std::move(bytes), std::move(sent));
}

}  // namespace soscheck::endpoint
