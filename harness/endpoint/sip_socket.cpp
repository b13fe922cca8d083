#include "endpoint/sip_socket.hpp"

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/write.hpp>
#include <deque>
#include <map>

#include "protocol/sip_stream.hpp"

namespace soscheck::endpoint {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using asio::ip::udp;
using boost::system::error_code;
using protocol::Transport;

constexpr std::size_t kLargestDatagram = 65536;

template <typename Endpoint>
Endpoint to_endpoint(const Address& address) {
  return {asio::ip::make_address(address.ip.text()), address.port};
}

template <typename Endpoint>
Address to_address(const Endpoint& endpoint) {
  const std::string text = endpoint.address().to_string();
  return {protocol::Ip::parse(text.substr(0, text.find('%'))).value_or(protocol::Ip()), endpoint.port()};
}

trace::Packet packet(const Address& source, const Address& destination, Transport transport,
                     std::string payload) {
  return {{std::chrono::system_clock::now().time_since_epoch(), source, destination, transport},
          std::move(payload)};
}

/// A TCP connection. Its pending operations keep it alive.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, const Address& peer, SipSocket::Receiver receiver)
      : socket_(std::move(socket)), peer_(peer), receiver_(std::move(receiver)) {}

  bool is_open() const { return socket_.is_open(); }

  void connect(const protocol::Ip& from) {
    const auto source = to_endpoint<tcp::endpoint>({from, 0});
    error_code error;
    socket_.open(source.protocol(), error);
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
    socket_.set_option(tcp::no_delay(true), ignored);
    local_ = to_address(socket_.local_endpoint(ignored));
    read();
    write();
  }

  void send(std::string bytes, SipSocket::Sent sent) {
    waiting_.emplace_back(std::move(bytes), std::move(sent));
    write();
  }

  void close(const std::string& reason) {
    error_code ignored;
    socket_.close(ignored);
    for (const auto& entry : std::exchange(waiting_, {})) entry.second({}, reason);
  }

  /// Closes without telling anyone, because the owner is going.
  void abandon() {
    waiting_.clear();
    close("");
  }

 private:
  void read() {
    socket_.async_read_some(
        asio::buffer(buffer_), [self = shared_from_this()](const error_code& error, std::size_t size) {
          if (error) return self->close("the connection was closed");
          self->stream_.append({self->buffer_.data(), size});
          while (auto message = self->is_open() ? self->stream_.next() : std::nullopt) {
            self->receiver_(packet(self->peer_, *self->local_, Transport::tcp, *std::move(message)));
          }
          if (self->is_open()) self->read();
        });
  }

  void write() {
    if (!local_ || writing_ || waiting_.empty()) return;
    const auto entry = std::move(waiting_.front());
    waiting_.pop_front();
    writing_ = packet(*local_, peer_, Transport::tcp, entry.first);
    asio::async_write(socket_, asio::buffer(writing_->payload),
                      [self = shared_from_this()](const error_code& error, std::size_t /*size*/) {
                        self->writing_.reset();
                        if (error) return self->close(error.message());
                        self->write();
                      });
    entry.second(*writing_, "");
  }

  tcp::socket socket_;
  Address peer_;
  std::optional<Address> local_;  ///< Known once connected.
  SipSocket::Receiver receiver_;
  protocol::SipStream stream_;
  std::array<char, 8192> buffer_{};
  std::deque<std::pair<std::string, SipSocket::Sent>> waiting_;
  std::optional<trace::Packet> writing_;
};

}  // namespace

class SipSocket::Impl : public std::enable_shared_from_this<Impl> {
 public:
  Impl(asio::io_context& context, const Address& local, const profile::Profile& profile, Receiver receiver)
      : local_(local), profile_(profile), receiver_(std::move(receiver)), udp_(context), acceptor_(context) {
    try {
      udp_ = udp::socket(context, to_endpoint<udp::endpoint>(local));
      acceptor_ = tcp::acceptor(context, to_endpoint<tcp::endpoint>(local));
    } catch (const boost::system::system_error& error) {
      const bool foreign = error.code().value() == EADDRNOTAVAIL;
      throw SocketError(foreign ? "it is not an address of this machine" : error.code().message());
    }
  }

  const Address& address() const { return local_; }

  void receive() {
    udp_.async_receive_from(asio::buffer(buffer_), sender_,
                            [self = shared_from_this()](const error_code& error, std::size_t size) {
                              if (!error && self->udp_.is_open()) {
                                self->receiver_(packet(to_address(self->sender_), self->local_,
                                                       Transport::udp, {self->buffer_.data(), size}));
                              }
                              if (self->udp_.is_open()) self->receive();
                            });
  }

  void accept() {
    acceptor_.async_accept([self = shared_from_this()](error_code error, tcp::socket socket) {
      if (!self->acceptor_.is_open()) return;
      const tcp::endpoint peer = error ? tcp::endpoint() : socket.remote_endpoint(error);
      if (!error) self->adopt(std::move(socket), to_address(peer)).start();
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
    const auto known = connections_.find(flow.peer);
    if (known != connections_.end() && known->second->is_open())
      return known->second->send(std::move(bytes), std::move(sent));
    Connection& connection = adopt(tcp::socket(acceptor_.get_executor()), flow.peer);
    connection.send(std::move(bytes), std::move(sent));
    connection.connect(local_.ip);
  }

  void close() {
    error_code ignored;
    udp_.close(ignored);
    acceptor_.close(ignored);
    for (const auto& entry : connections_) entry.second->abandon();
  }

 private:
  Connection& adopt(tcp::socket socket, const Address& peer) {
    std::erase_if(connections_, [](const auto& entry) { return !entry.second->is_open(); });
    return *connections_.emplace(peer, std::make_shared<Connection>(std::move(socket), peer, receiver_))
                ->second;
  }

  Address local_;
  const profile::Profile& profile_;
  Receiver receiver_;
  udp::socket udp_;
  udp::endpoint sender_;
  std::array<char, kLargestDatagram> buffer_{};
  tcp::acceptor acceptor_;
  std::multimap<Address, std::shared_ptr<Connection>> connections_;
};

SipSocket::SipSocket(EventLoop& loop, const Address& local, const profile::Profile& profile,
                     Receiver receiver)
    : impl_(std::make_shared<Impl>(loop.context(), local, profile, std::move(receiver))) {
  impl_->receive();
  impl_->accept();
}

SipSocket::~SipSocket() {
  impl_->close();
}

const Address& SipSocket::address() const {
  return impl_->address();
}

void SipSocket::send(const Flow& flow, std::string bytes, Sent sent) {
  impl_->send(flow, std::move(bytes), std::move(sent));
}

std::optional<protocol::Ip> source_towards(EventLoop& loop, const Address& peer) {
  udp::socket socket(loop.context());
  error_code error;
  socket.connect(to_endpoint<udp::endpoint>(peer), error);
  if (error) return std::nullopt;
  return to_address(socket.local_endpoint(error)).ip;
}

}  // namespace soscheck::endpoint
