#include "trace/live_capture.hpp"

#include <fmt/core.h>
#include <pcap/pcap.h>

#include <array>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "trace/framing/frame_decoder.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::trace {
namespace {

// In immediate mode each packet takes a whole slot of the snapshot length, which has to hold a 64 KiB
// datagram.
constexpr int kSnapshotLength = 65700;
constexpr int kBufferSize = 128 << 20;

/// By host and not by port, because only the first fragment of a datagram has one.
std::string filter_for(std::span<const protocol::AddressPattern> hosts) {
  std::vector<std::string> terms;
  for (const protocol::AddressPattern& pattern : hosts) {
    if (pattern.is_host()) terms.push_back("host " + pattern.ip.text());
  }
  return join(terms, " or ");
}

}  // namespace

struct LiveCapture::Impl {
  std::string interface;
  std::unique_ptr<pcap_t, decltype(&pcap_close)> handle{nullptr, pcap_close};
  TraceBuilder unused;
  FrameDecoder decoder{unused};
  std::uint16_t link_type = 0;
  std::uint64_t frames = 0;

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("--capture {}: {}", interface, cause));
  }
};

LiveCapture::LiveCapture(const std::string& interface, std::span<const protocol::AddressPattern> hosts,
                         std::function<void(const Packet&)> receiver)
    : impl_(std::make_unique<Impl>()) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  impl_->interface = interface;
  impl_->handle.reset(pcap_create(interface.c_str(), error.data()));
  pcap_t* handle = impl_->handle.get();
  if (handle == nullptr) impl_->refuse(error.data());
  pcap_set_snaplen(handle, kSnapshotLength);
  pcap_set_buffer_size(handle, kBufferSize);
  pcap_set_immediate_mode(handle, 1);
  pcap_set_promisc(handle, 1);  // for a mirror port
  pcap_set_tstamp_precision(handle, PCAP_TSTAMP_PRECISION_NANO);
  const int status = pcap_activate(handle);
  if (status == PCAP_ERROR_PERM_DENIED)
    impl_->refuse("no permission to capture; it takes root or CAP_NET_RAW");
  if (status < 0) impl_->refuse(status == PCAP_ERROR ? pcap_geterr(handle) : pcap_statustostr(status));
  impl_->link_type = static_cast<std::uint16_t>(pcap_datalink(handle));
  if (!FrameDecoder::supports(impl_->link_type)) impl_->refuse("its link type is not supported");

  bpf_program program{};
  if (pcap_compile(handle, &program, filter_for(hosts).c_str(), 1, PCAP_NETMASK_UNKNOWN) != 0)
    impl_->refuse(pcap_geterr(handle));
  const int filtered = pcap_setfilter(handle, &program);
  pcap_freecode(&program);
  if (filtered != 0) impl_->refuse(pcap_geterr(handle));
  if (pcap_setnonblock(handle, 1, error.data()) != 0) impl_->refuse(error.data());
  impl_->decoder.divert(std::move(receiver));
}

LiveCapture::~LiveCapture() = default;

void LiveCapture::drain() {
  pcap_pkthdr* header = nullptr;
  const unsigned char* data = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(impl_->handle.get(), &header, &data)) == 1) {
    impl_->decoder.add({{}, ++impl_->frames},
                       {std::chrono::seconds(header->ts.tv_sec) + Time(header->ts.tv_usec),
                        impl_->link_type,
                        {reinterpret_cast<const char*>(data), header->caplen},
                        header->caplen < header->len});
  }
  if (status < 0) impl_->refuse(pcap_geterr(impl_->handle.get()));
}

std::uint64_t LiveCapture::dropped() const {
  pcap_stat statistics{};
  return pcap_stats(impl_->handle.get(), &statistics) == 0 ? statistics.ps_drop : 0;
}

}  // namespace soscheck::trace
