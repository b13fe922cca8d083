#include "protocol/digest.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <array>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kScheme = "Digest";

const EVP_MD* algorithm_of(std::string_view header) {
  const std::string_view name = digest_parameter(header, "algorithm");
  if (!istarts_with(header, kScheme)) return nullptr;
  if (name.empty() || iequals(name, "MD5") || iequals(name, "AKAv1-MD5")) return EVP_md5();
  return iequals(name, "SHA-256") ? EVP_sha256() : nullptr;
}

std::string hash(const EVP_MD* algorithm, std::string_view text) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  unsigned size = 0;
  EVP_Digest(text.data(), text.size(), digest.data(), &size, algorithm, nullptr);
  return to_hex({reinterpret_cast<const char*>(digest.data()), size});
}

/// The `response` that belongs to the other parameters of `credentials`.
std::string response_for(std::string_view credentials, std::string_view method, std::string_view body,
                         std::string_view password) {
  const EVP_MD* algorithm = algorithm_of(credentials);
  const auto get = [&](std::string_view name) { return digest_parameter(credentials, name); };
  const std::string secret =
      hash(algorithm, fmt::format("{}:{}:{}", get("username"), get("realm"), password));
  std::string request = fmt::format("{}:{}", method, get("uri"));
  if (get("qop") == "auth-int") request += ":" + hash(algorithm, body);
  const std::string quality =
      get("qop").empty() ? "" : fmt::format("{}:{}:{}:", get("nc"), get("cnonce"), get("qop"));
  return hash(algorithm, fmt::format("{}:{}:{}{}", secret, get("nonce"), quality, hash(algorithm, request)));
}

std::string_view choose_quality(std::string_view offered) {
  std::string_view chosen;
  while (!offered.empty() && chosen != "auth") {
    const std::string_view option = take_item(offered, ',');
    if (option == "auth" || option == "auth-int") chosen = option;
  }
  return chosen;
}

}  // namespace

std::string_view digest_parameter(std::string_view header, std::string_view name) {
  if (!istarts_with(header, kScheme)) return {};
  return find_parameter(header.substr(kScheme.size()), name, ',').value_or("");
}

std::optional<std::string> answer_digest(std::string_view challenge, const DigestRequest& request,
                                         std::string_view username, std::string_view password,
                                         std::string_view client_nonce) {
  if (algorithm_of(challenge) == nullptr) return std::nullopt;
  const auto get = [&](std::string_view name) { return digest_parameter(challenge, name); };
  std::string credentials = fmt::format(R"(Digest username="{}", realm="{}", nonce="{}", uri="{}")", username,
                                        get("realm"), get("nonce"), request.uri);
  if (!get("algorithm").empty()) credentials += fmt::format(", algorithm={}", get("algorithm"));
  if (!get("opaque").empty()) credentials += fmt::format(R"(, opaque="{}")", get("opaque"));
  if (const std::string_view quality = choose_quality(get("qop")); !quality.empty()) {
    credentials += fmt::format(R"(, qop={}, nc=00000001, cnonce="{}")", quality, client_nonce);
  }
  return credentials +
         fmt::format(R"(, response="{}")", response_for(credentials, request.method, request.body, password));
}

bool verify_digest(std::string_view authorization, std::string_view method, std::string_view body,
                   std::string_view nonce, std::string_view password) {
  return algorithm_of(authorization) != nullptr && digest_parameter(authorization, "nonce") == nonce &&
         iequals(digest_parameter(authorization, "response"),
                 response_for(authorization, method, body, password));
}

std::string digest_secret(std::string_view username, std::string_view realm, std::string_view password) {
  return hash(EVP_md5(), fmt::format("{}:{}:{}", username, realm, password));
}

}  // namespace soscheck::protocol
