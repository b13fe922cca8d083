#include "fuzz/targets.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <stdexcept>

#include "profile/profile_file.hpp"
#include "protocol/access_network.hpp"
#include "protocol/digest.hpp"
#include "protocol/draft.hpp"
#include "protocol/ecall_control.hpp"
#include "protocol/event_package.hpp"
#include "protocol/ims_body.hpp"
#include "protocol/input_error.hpp"
#include "protocol/isup.hpp"
#include "protocol/limits.hpp"
#include "protocol/me.hpp"
#include "protocol/msd.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/rtp.hpp"
#include "protocol/sec_agree.hpp"
#include "protocol/sip_stream.hpp"
#include "protocol/sip_syntax.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/uri.hpp"
#include "protocol/user_location.hpp"
#include "rules/stream_judge.hpp"
#include "trace/capture_reader.hpp"
#include "trace/log/log_reader.hpp"
#include "trace/modem_log.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::tests {
namespace {

using namespace protocol;

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

void require_inside(const Defects& defects, std::string_view input) {
  for (const Defect& defect : defects) {
    require(defect.at.empty() || (std::less_equal<>()(input.data(), defect.at.data()) &&
                                  std::less_equal<>()(defect.at.end(), input.end())),
            "a defect lies in what was parsed");
  }
}

std::string_view take_record(std::string_view& input) {
  const std::string_view record = input.substr(0, input.find(kRecordMark));
  input.remove_prefix(std::min(record.size() + kRecordMark.size(), input.size()));
  return record;
}

std::vector<std::string> cut_into_messages(std::string_view input, std::size_t segment) {
  SipStream stream;
  std::vector<std::string> messages;
  for (std::size_t at = 0; at < input.size(); at += segment) {
    stream.append(input.substr(at, segment));
    while (auto message = stream.next()) messages.push_back(*std::move(message));
  }
  return messages;
}

void sip(std::string_view input) {
  limit_passed_by(input);
  const SipMessage message{std::string(input)};
  require_inside(check_syntax(message, Transport::tcp), message.bytes());
  for (const Field field : {Field::contact, Field::route, Field::from}) {
    for (const std::string_view text : message.headers().uris(field)) {
      const Uri uri = Uri::parse(text);
      equivalent(uri, Uri::parse(message.request_uri()));
      uri.header("P-Asserted-Identity");
      uri.address();
      identity_key(text);
    }
  }
  message.expires();
  cell_of(message);
  mechanisms_in(message, Field::security_client);
  answer_digest(message.headers().value(Field::www_authenticate), {"REGISTER", "sip:a"}, "u", "p", "n");
  const std::string shown = printable(input);
  require(printable(shown) == shown, "printable text is left as it is");
  Draft::response(message, 200, "1").bytes();
  Draft::copy_of(message).remove_first(Field::via).bytes();
  require(cut_into_messages(input, input.size()) == cut_into_messages(input, 1 + input.size() % 29),
          "any segmentation gives the same messages");
}

void sdp(std::string_view input) {
  const Sdp description = Sdp::parse(input);
  require_inside(description.defects, input);
  description.audio();
  for (const Sdp::Media& media : description.media) {
    media.address();
    for (const std::string_view type : media.formats) silent_frame(media.format(type));
  }
}

/// An entity: its headers and its content. The parts go to their own parsers.
void mime(std::string_view input) {
  std::string_view content = input;
  Headers headers;
  Defects defects;
  headers.read(content, defects);
  const Body body = Body::parse(headers, content);
  require_inside(body.defects, input);
  body.find_by_cid(NameAddr::parse(headers.first(Field::geolocation)).uri);
  for (const Part& part : body.parts) {
    require_inside({{part.content}}, input);
    if (part.is(kIsupType)) Iam::parse(part.content);
    if (part.is(kPidfType)) require_inside(PidfLo::parse(part.content).defects, input);
    if (part.is(kImsType)) require_inside(ImsBody::parse(part.content).defects, input);
    if (part.is(kControlType)) require_inside(EcallControl::parse(part.content).defects, input);
    if (part.is(kDialogInfoType)) parse_dialog_info(part.content);
    if (part.is("application/reginfo+xml")) contacts_in_reginfo(part.content);
  }
}

void capture(std::string_view input) try {
  const trace::Trace trace = trace::read_capture_bytes(input, "input");
  for (const trace::Message& message : trace.messages)
    require(message.frame >= 1 && message.frame <= trace.packets, "a message is in a frame of the file");
} catch (const InputError&) {
  return;
}

void log(std::string_view input) {
  if (!trace::is_text(input)) return;
  trace::LogReader reader([&](char* buffer, std::size_t size) {
    const std::size_t count = input.copy(buffer, size);
    input.remove_prefix(count);
    return count;
  });
  while (const auto message = reader.next()) require(message->frame >= 1, "a message has a line");
  reader.warnings();
}

void diameter(std::string_view input) {
  QueryStream stream;
  stream.append(input);
  while (stream.next()) continue;
  const auto query = Query::parse(input);
  if (!query) return;
  query->label();
  query->text();
  if (query->http() != nullptr) return void(NumberLists::from_json(query->http()->body));
  const Diameter& message = *query->diameter();
  const auto again = Diameter::parse(message.bytes());
  require(again && again->bytes() == message.bytes(), "what is written parses to the same");
  require(to_bytes(without_keys(message.avps)).size() <= to_bytes(message.avps).size() + input.size(),
          "hiding keys only pads");
  message.answer().bytes();
  message.is_for(Ip::parse("2001:db8::1").value_or(Ip()));
  message.is_for_media();
  message.subscription_id(kEndUserImsi);
  cell_in_user_location_info(data_of(message.avps, AvpName::user_location_info));
  if (const auto location = UserLocation::decode(data_of(message.avps, AvpName::user_location_info))) {
    location->text();
    location->agrees_with("3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000001");
    location->agrees_with("3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001");
  }
}

void nas(std::string_view input) {
  trace::TraceBuilder builder;
  trace::Collector collector(builder, {}, 1);
  trace::ModemLog modem(collector);
  for (trace::Origin origin; !input.empty(); origin.time += std::chrono::milliseconds(300)) {
    // A copy, so that reading past its end is seen.
    const std::string_view record = take_record(input);
    const std::vector<char> datagram(record.begin(), record.end());
    if (const auto frame = Gsmtap::parse({datagram.data(), datagram.size()})) modem.add(origin, *frame);
  }
  modem.finish();
  for (const trace::Event& event : std::move(builder).finish().events) {
    std::string problem;
    require(AccessEvent::from_json(event.access.to_json(), problem).has_value(), "an event is well formed");
  }
}

void msd(std::string_view input) {
  std::string problem;
  const auto data = Msd::decode(input, problem);
  require(data.has_value() == problem.empty(), "an MSD that cannot be read says why");
  if (!data) return;
  data->describe();
  if (data->version != 3) return;
  const auto again = Msd::decode(data->encode(), problem);
  require(again && again->encode() == data->encode(), "what is written parses to the same");
}

void add_record(std::string_view record, trace::Origin& origin, trace::Sink& sink) {
  const auto words = split_words(take_line(record));
  const auto source = words.size() == 3 ? AddressPattern::parse(words[1]) : std::nullopt;
  const auto destination = source ? AddressPattern::parse(words[2]) : std::nullopt;
  if (!destination) return;
  origin.time = std::chrono::milliseconds(parse_unsigned(words[0]).value_or(0) % 100'000'000);
  origin.source = source->address();
  origin.destination = destination->address();
  ++origin.frame;
  sink.reach(origin.time);
  std::string problem;
  if (looks_like_sip(record)) return sink.add_message(origin, record);
  if (auto query = Query::parse(record)) return sink.add_query({origin, *std::move(query)});
  if (auto event = AccessEvent::from_json(record, problem)) sink.add_event({origin, *std::move(event)});
}

void rules(std::string_view input) {
  std::vector<profile::Profile> profiles;
  try {
    profiles.push_back(profile::parse_profile(std::string(take_record(input)), "input"));
  } catch (const InputError&) {
    profiles.emplace_back();
  }
  // Every other input takes the way of a long capture.
  rules::StreamJudge judge({.profiles = profiles, .whole_bytes = input.size() % 2 == 0 ? SIZE_MAX : 0},
                           [](rules::Result& result) {
                             for (const rules::Finding& finding : result.findings) {
                               require(finding.verdict != rules::Verdict::fail || !finding.frames.empty(),
                                       "a failure has evidence");
                             }
                           });
  for (trace::Origin origin; !input.empty();) add_record(take_record(input), origin, judge.sink());
  judge.finish();
}

}  // namespace

void fuzz(std::string_view target, std::string_view input) {
  static const std::map<std::string_view, void (*)(std::string_view)> kTargets{
      {"sip", sip},           {"sdp", sdp}, {"mime", mime}, {"capture", capture}, {"log", log},
      {"diameter", diameter}, {"nas", nas}, {"msd", msd},   {"rules", rules}};
  kTargets.at(target)(input);
}

}  // namespace soscheck::tests

/// libFuzzer's entry.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const kTarget = std::getenv("SOSCHECK_FUZZ_TARGET");
  soscheck::tests::fuzz(kTarget == nullptr ? "" : kTarget, {reinterpret_cast<const char*>(data), size});
  return 0;
}
