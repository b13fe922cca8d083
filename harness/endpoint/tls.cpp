#include "endpoint/tls.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <tuple>

#include "protocol/input_error.hpp"

namespace soscheck::endpoint {
namespace {

template <typename Type, void (*release)(Type*)>
using Owned = std::unique_ptr<Type, std::integral_constant<void (*)(Type*), release>>;
using Context = Owned<SSL_CTX, SSL_CTX_free>;

std::string take_error() {
  const unsigned long code = ERR_get_error();
  const char* reason =
      ERR_SYSTEM_ERROR(code) ? std::strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
  ERR_clear_error();
  return reason == nullptr ? "the connection was closed" : reason;
}

void use_self_signed(SSL_CTX* context) {
  constexpr long kDay = 86400;
  const Owned<EVP_PKEY, EVP_PKEY_free> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  const Owned<X509, X509_free> certificate(X509_new());
  ASN1_INTEGER_set(X509_get_serialNumber(certificate.get()), 1);
  X509_gmtime_adj(X509_getm_notBefore(certificate.get()), -kDay);
  X509_gmtime_adj(X509_getm_notAfter(certificate.get()), 30 * kDay);
  X509_NAME* name = X509_get_subject_name(certificate.get());
  X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC,
                             reinterpret_cast<const unsigned char*>("soscheck.invalid"), -1, -1, 0);
  X509_set_issuer_name(certificate.get(), name);
  X509_set_pubkey(certificate.get(), key.get());
  X509_sign(certificate.get(), key.get(), EVP_sha256());
  SSL_CTX_use_certificate(context, certificate.get());
  SSL_CTX_use_PrivateKey(context, key.get());
}

Context make_context(const profile::Profile& profile) {
  Context context(SSL_CTX_new(TLS_method()));
  const auto load = [&](const std::string& key, const std::string& file, const auto& use) {
    const std::string path = std::filesystem::path(profile.file).parent_path() / file;
    if (use(path.c_str()) != 1)
      throw InputError(profile.file, profile.line_of(key),
                       fmt::format("{}: {}: {}", key, path, take_error()));
  };
  // An encrypted key is refused, where OpenSSL would ask on the terminal.
  SSL_CTX_set_default_passwd_cb(
      context.get(), [](char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; });
  const profile::Profile::Lab& lab = profile.lab;
  if (lab.certificate.empty()) {
    use_self_signed(context.get());
  } else {
    load("lab.certificate", lab.certificate,
         [&](const char* path) { return SSL_CTX_use_certificate_chain_file(context.get(), path); });
    load("lab.private_key", lab.private_key.empty() ? lab.certificate : lab.private_key,
         [&](const char* path) {
           return SSL_CTX_use_PrivateKey_file(context.get(), path, SSL_FILETYPE_PEM) == 1
                      ? SSL_CTX_check_private_key(context.get())
                      : 0;
         });
  }
  if (!lab.trusted_certificates.empty()) {
    load("lab.trusted_certificates", lab.trusted_certificates,
         [&](const char* path) { return SSL_CTX_load_verify_file(context.get(), path); });
    SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  }
  return context;
}

SSL_CTX* context_for(const profile::Profile& profile) {
  static std::map<std::array<std::string, 4>, Context> contexts;
  Context& context = contexts[{profile.file, profile.lab.certificate, profile.lab.private_key,
                               profile.lab.trusted_certificates}];
  if (!context) context = make_context(profile);
  return context.get();
}

}  // namespace

struct TlsSession::Impl {
  Owned<SSL, SSL_free> ssl;
};

TlsSession::TlsSession(const profile::Profile& profile, bool is_client) : impl_(std::make_unique<Impl>()) {
  impl_->ssl.reset(SSL_new(context_for(profile)));
  SSL* ssl = impl_->ssl.get();
  SSL_set_bio(ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
  (is_client ? SSL_set_connect_state : SSL_set_accept_state)(ssl);
  SSL_do_handshake(ssl);
}

TlsSession::~TlsSession() = default;

std::string TlsSession::receive(std::string_view bytes) {
  SSL* ssl = impl_->ssl.get();
  ERR_clear_error();
  BIO_write(SSL_get_rbio(ssl), bytes.data(), static_cast<int>(bytes.size()));
  std::string clear;
  std::array<char, 4096> buffer{};
  std::size_t count = 0;
  while (SSL_read_ex(ssl, buffer.data(), buffer.size(), &count) == 1) clear.append(buffer.data(), count);
  if (SSL_get_error(ssl, 0) != SSL_ERROR_WANT_READ) error_ = "TLS: " + take_error();
  return clear;
}

void TlsSession::send(std::string_view clear) {
  SSL_write(impl_->ssl.get(), clear.data(), static_cast<int>(clear.size()));
}

std::string TlsSession::take_output() {
  BIO* output = SSL_get_wbio(impl_->ssl.get());
  std::string bytes(BIO_ctrl_pending(output), '\0');
  BIO_read(output, bytes.data(), static_cast<int>(bytes.size()));
  return bytes;
}

bool TlsSession::is_established() const {
  return SSL_is_init_finished(impl_->ssl.get()) == 1;
}

}  // namespace soscheck::endpoint
