#include "endpoint/socket.hpp"

#include <fcntl.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <deque>
#include <map>

#include "endpoint/tls.hpp"
#include "protocol/query.hpp"
#include "protocol/sip_stream.hpp"

namespace soscheck::endpoint {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using asio::ip::udp;
using boost::system::error_code;
using protocol::Transport;

constexpr std::size_t kLargestDatagram = 65536;

constexpr int kReceiveBufferSize = 4 << 20;
constexpr int kMostDatagramsAtOnce = 256;
/// A peer that takes no more than this is stalled.
constexpr std::size_t kMostUnsentBytes = std::size_t{8} << 20U;
constexpr std::size_t kMostConnections = 16384;

template <typename Endpoint>
Endpoint to_endpoint(const Address& address) {
  asio::ip::address_v4::bytes_type four{};
  asio::ip::address_v6::bytes_type six{};
  std::ranges::copy(address.ip.bytes(), address.ip.is_v4() ? four.data() : six.data());
  if (address.ip.is_v4()) return {asio::ip::address_v4(four), address.port};
  return {asio::ip::address_v6(six), address.port};
}

template <typename Endpoint>
Address to_address(const Endpoint& endpoint) {
  const auto ip_of = [](const auto& bytes) {
    return protocol::Ip::from_bytes({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  };
  const asio::ip::address ip = endpoint.address();
  return {ip.is_v4() ? ip_of(ip.to_v4().to_bytes()) : ip_of(ip.to_v6().to_bytes()), endpoint.port()};
}

trace::Packet packet(const Address& source, const Address& destination, Transport transport,
                     std::string payload) {
  return {{std::chrono::system_clock::now().time_since_epoch(), source, destination, transport},
          std::move(payload)};
}

/// Asio leaves its descriptors to every program that the harness starts, which would keep the ports open.
template <typename AsioSocket>
void close_on_exec(AsioSocket& socket) {
  if (socket.is_open()) fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
}

/// A TCP connection, with or without TLS. Its pending operations keep it alive.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, const Address& peer, const profile::Profile& profile,
             Socket::Receiver receiver, bool for_queries)
      : socket_(std::move(socket)),
        peer_(peer),
        profile_(profile),
        receiver_(std::move(receiver)),
        for_queries_(for_queries) {}

  bool is_open() const { return socket_.is_open(); }
  Transport transport() const { return tls_ ? Transport::tls : Transport::tcp; }

  void connect(const Address& from, Transport transport) {
    const auto source = to_endpoint<tcp::endpoint>(from);
    if (transport == Transport::tls) tls_.emplace(profile_, true);
    is_fresh_ = false;
    error_code error;
    if (!is_open()) socket_.open(source.protocol(), error);
    close_on_exec(socket_);
    if (!error) socket_.bind(source, error);
    if (error) return close(error.message());
    socket_.async_connect(to_endpoint<tcp::endpoint>(peer_),
                          [self = shared_from_this()](const error_code& result) {
                            if (result) return self->close(result.message());
                            self->start();
                          });
  }

  void start() {
    error_code ignored;
    close_on_exec(socket_);
    socket_.set_option(tcp::no_delay(true), ignored);
    local_ = to_address(socket_.local_endpoint(ignored));
    read();
    flush();
  }

  void send(std::string bytes, Socket::Sent sent) {
    waiting_.emplace_back(std::move(bytes), std::move(sent));
    if (output_.size() > kMostUnsentBytes) return close("the peer has stopped reading");
    flush();
  }

  void close(const std::string& reason) {
    error_code ignored;
    socket_.close(ignored);
    for (const auto& entry : std::exchange(waiting_, {})) entry.second({}, reason);
  }

  void close_when_written() {
    closing_ = true;
    flush();
  }

  /// Closes without telling anyone, because the owner is going.
  void abandon() {
    waiting_.clear();
    close("");
  }

 private:
  void read() {
    socket_.async_read_some(asio::buffer(buffer_),
                            [self = shared_from_this()](const error_code& error, std::size_t size) {
                              if (error || !self->is_open()) return self->close("the connection was closed");
                              self->receive({self->buffer_.data(), size});
                              if (self->is_open()) self->read();
                            });
  }

  void receive(std::string_view bytes) {
    constexpr char kHandshakeRecord = 0x16;
    if (std::exchange(is_fresh_, false) && !for_queries_ && bytes.starts_with(kHandshakeRecord))
      tls_.emplace(profile_, false);
    const std::string clear = tls_ ? tls_->receive(bytes) : std::string(bytes);
    flush();
    for_queries_ ? deliver(queries_, clear) : deliver(messages_, clear);
    // RFC 6733 2.1: a stream that cannot be parsed is closed.
    if (queries_.has_dropped_bytes()) close("it sent neither Diameter nor HTTP");
    if (tls_ && !tls_->error().empty()) close(tls_->error());
  }

  template <typename Stream>
  void deliver(Stream& stream, std::string_view bytes) {
    stream.append(bytes);
    while (auto message = is_open() ? stream.next() : std::nullopt)
      receiver_(packet(peer_, *local_, transport(), *std::move(message)));
  }

  void flush() {
    if (!local_ || !is_open()) return;
    while (!waiting_.empty() && (!tls_ || tls_->is_established())) {
      const auto entry = std::move(waiting_.front());
      waiting_.pop_front();
      if (tls_) tls_->send(entry.first);
      if (!tls_) output_ += entry.first;
      entry.second(packet(*local_, peer_, transport(), entry.first), "");
    }
    if (tls_) output_ += tls_->take_output();
    if (closing_ && writing_.empty() && output_.empty()) return close("the connection was closed");
    if (!writing_.empty() || output_.empty()) return;
    writing_ = std::exchange(output_, {});
    asio::async_write(socket_, asio::buffer(writing_),
                      [self = shared_from_this()](const error_code& error, std::size_t /*size*/) {
                        self->writing_.clear();
                        if (error) return self->close(error.message());
                        self->flush();
                      });
  }

  tcp::socket socket_;
  Address peer_;
  std::optional<Address> local_;  ///< Known once connected.
  const profile::Profile& profile_;
  Socket::Receiver receiver_;
  bool for_queries_;
  bool is_fresh_ = true;  ///< Accepted, and the first byte has yet to tell whether it is TLS.
  bool closing_ = false;
  std::optional<TlsSession> tls_;
  protocol::SipStream messages_;
  protocol::QueryStream queries_;
  std::array<char, 8192> buffer_{};
  std::deque<std::pair<std::string, Socket::Sent>> waiting_;
  std::string output_;
  std::string writing_;
};

}  // namespace

class Socket::Impl : public std::enable_shared_from_this<Impl> {
 public:
  Impl(asio::io_context& context, const Address& local, const profile::Profile& profile, Receiver receiver,
       Use use, Opener opener = {})
      : local_(local),
        profile_(profile),
        receiver_(std::move(receiver)),
        use_(use),
        opener_(std::move(opener)),
        udp_(context),
        acceptor_(context) {
    try {
      if (use == Use::sip || use == Use::datagrams)
        udp_ = udp::socket(context, to_endpoint<udp::endpoint>(local));
      const auto endpoint = to_endpoint<tcp::endpoint>(local);
      if (opener_) {
        acceptor_.assign(endpoint.protocol(), opener_());
        acceptor_.bind(endpoint);
        acceptor_.listen();
      } else if (use != Use::datagrams) {
        acceptor_ = tcp::acceptor(context, endpoint);
      }
      close_on_exec(udp_);
      close_on_exec(acceptor_);
    } catch (const boost::system::system_error& error) {
      const bool foreign = error.code().value() == EADDRNOTAVAIL;
      throw SocketError(foreign ? "it is not an address of this machine" : error.code().message());
    }
  }

  const Address& address() const { return local_; }

  void receive() {
    udp_.async_wait(udp::socket::wait_read,
                    [self = shared_from_this()](const error_code& /*error*/) { self->read(); });
  }

  /// A socket that many calls share has to keep up with all of theirs.
  void read() {
    thread_local std::array<char, kLargestDatagram> buffer;
    for (int count = 0; udp_.is_open(); ++count) {
      if (count == kMostDatagramsAtOnce)
        return asio::post(udp_.get_executor(), [self = shared_from_this()] { self->read(); });
      udp::endpoint sender;
      socklen_t length = sender.capacity();
      const ssize_t size =
          recvfrom(udp_.native_handle(), buffer.data(), buffer.size(), MSG_DONTWAIT, sender.data(), &length);
      if (size < 0) return receive();
      receiver_(packet(to_address(sender), local_, Transport::udp,
                       {buffer.data(), static_cast<std::size_t>(size)}));
    }
  }

  void hand_to(Receiver receiver) {
    receiver_ = std::move(receiver);
    for (const auto& entry : std::exchange(connections_, {})) entry.second->abandon();
  }

  void widen() {
    // Only root may pass net.core.rmem_max.
    for (const int option : {SO_RCVBUF, SO_RCVBUFFORCE})
      setsockopt(udp_.native_handle(), SOL_SOCKET, option, &kReceiveBufferSize, sizeof kReceiveBufferSize);
  }

  void accept() {
    acceptor_.async_accept([self = shared_from_this()](error_code error, tcp::socket socket) {
      if (!self->acceptor_.is_open()) return;
      const tcp::endpoint peer = error ? tcp::endpoint() : socket.remote_endpoint(error);
      // Even a TLS handshake would be an answer to it.
      if (!error && self->profile_.in_lab(to_address(peer).ip) && self->has_room())
        self->adopt(std::move(socket), to_address(peer)).start();
      self->accept();
    });
  }

  void send(const Flow& flow, std::string bytes, Sent sent) {
    if (!profile_.in_lab(flow.peer.ip)) return sent({}, "the address is outside [lab] networks");
    if (flow.transport == Transport::udp) {
      const trace::Packet outgoing = packet(local_, flow.peer, Transport::udp, std::move(bytes));
      error_code error;
      udp_.send_to(asio::buffer(outgoing.payload), to_endpoint<udp::endpoint>(flow.peer), 0, error);
      return sent(outgoing, error ? error.message() : "");
    }
    if (Connection* known = connection_for(flow)) return known->send(std::move(bytes), std::move(sent));
    if (use_ == Use::queries) return sent({}, "the connection was closed");
    if (!has_room()) return sent({}, "too many connections are open");
    tcp::socket socket(acceptor_.get_executor());
    try {
      if (opener_) socket.assign(to_endpoint<tcp::endpoint>(local_).protocol(), opener_());
    } catch (const std::runtime_error& error) {
      return sent({}, error.what());
    }
    Connection& connection = adopt(std::move(socket), flow.peer);
    connection.send(std::move(bytes), std::move(sent));
    connection.connect(opener_ ? local_ : Address{local_.ip, 0}, flow.transport);
  }

  Connection* connection_for(const Flow& flow) const {
    for (auto [known, end] = connections_.equal_range(flow.peer); known != end; ++known) {
      if (known->second->is_open() && known->second->transport() == flow.transport)
        return known->second.get();
    }
    return nullptr;
  }

  void disconnect(const Address& peer) {
    for (auto [known, end] = connections_.equal_range(peer); known != end; ++known)
      known->second->close_when_written();
  }

  void close() {
    error_code ignored;
    udp_.close(ignored);
    acceptor_.close(ignored);
    for (const auto& entry : connections_) entry.second->abandon();
  }

 private:
  bool has_room() {
    std::erase_if(connections_, [](const auto& entry) { return !entry.second->is_open(); });
    return connections_.size() < kMostConnections;
  }

  Connection& adopt(tcp::socket socket, const Address& peer) {
    return *connections_
                .emplace(peer, std::make_shared<Connection>(std::move(socket), peer, profile_, receiver_,
                                                            use_ == Use::queries))
                ->second;
  }

  Address local_;
  const profile::Profile& profile_;
  Receiver receiver_;
  Use use_;
  Opener opener_;
  udp::socket udp_;
  tcp::acceptor acceptor_;
  std::multimap<Address, std::shared_ptr<Connection>> connections_;
};

Socket::Socket(EventLoop& loop, const Address& local, const profile::Profile& profile, Receiver receiver,
               Use use)
    : impl_(std::make_shared<Impl>(loop.context(), local, profile, std::move(receiver), use)) {
  if (use == Use::sip || use == Use::datagrams) impl_->receive();
  if (use != Use::datagrams) impl_->accept();
}

Socket::Socket(EventLoop& loop, const Address& local, const profile::Profile& profile, Receiver receiver,
               Opener opener)
    : impl_(std::make_shared<Impl>(loop.context(), local, profile, std::move(receiver), Use::sip_streams,
                                   std::move(opener))) {
  impl_->accept();
}

Socket::~Socket() {
  impl_->close();
}

const Address& Socket::address() const {
  return impl_->address();
}

void Socket::hand_to(Receiver receiver) {
  impl_->hand_to(std::move(receiver));
}

void Socket::widen() {
  impl_->widen();
}

void Socket::send(const Flow& flow, std::string bytes, Sent sent) {
  impl_->send(flow, std::move(bytes), std::move(sent));
}

bool Socket::is_connected_to(const Address& peer) const {
  return impl_->connection_for({peer, Transport::tcp}) != nullptr;
}

void Socket::disconnect(const Address& peer) {
  impl_->disconnect(peer);
}

std::optional<protocol::Ip> source_towards(EventLoop& loop, const Address& peer) {
  udp::socket socket(loop.context());
  error_code error;
  socket.connect(to_endpoint<udp::endpoint>(peer), error);
  if (error) return std::nullopt;
  return to_address(socket.local_endpoint(error)).ip;
}

}  // namespace soscheck::endpoint
