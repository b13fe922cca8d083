#include "protocol/http.hpp"

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <sstream>

namespace soscheck::protocol {
namespace {

namespace http = boost::beast::http;

constexpr std::uint64_t kLongestBody = 1U << 20U;

template <bool is_request>
std::optional<std::size_t> read(std::string_view bytes, Http& message) {
  http::parser<is_request, http::string_body> parser;
  parser.eager(true);
  parser.body_limit(kLongestBody);
  std::size_t length = 0;
  while (!parser.is_done()) {
    if (length == bytes.size()) return 0;
    boost::system::error_code error;
    length += parser.put(boost::asio::const_buffer(bytes.data() + length, bytes.size() - length), error);
    if (error == http::error::need_more) return 0;
    if (error) return std::nullopt;
  }
  if constexpr (is_request) {
    message.method = std::string(parser.get().method_string());
    message.target = std::string(parser.get().target());
  } else {
    message.status = parser.get().result_int();
  }
  message.body = std::move(parser.get().body());
  return length;
}

std::optional<std::size_t> read_either(std::string_view bytes, Http& message) {
  constexpr std::string_view kVersion = "HTTP/";
  if (bytes.size() < kVersion.size()) return 0;
  return bytes.starts_with(kVersion) ? read<false>(bytes, message) : read<true>(bytes, message);
}

}  // namespace

std::optional<std::size_t> Http::length_of(std::string_view bytes) {
  Http ignored;
  return read_either(bytes, ignored);
}

std::optional<Http> Http::parse(std::string_view bytes) {
  Http message;
  return read_either(bytes, message).value_or(0) == 0 ? std::nullopt : std::optional(message);
}

std::string Http::response(unsigned status, std::string json) {
  http::response<http::string_body> message;
  message.result(status);
  message.set(http::field::content_type, "application/json");
  message.body() = std::move(json);
  message.prepare_payload();
  std::ostringstream bytes;
  bytes << message;
  return bytes.str();
}

}  // namespace soscheck::protocol
