#include "trace/file/open_file.hpp"

#include <fmt/core.h>

#include "protocol/input_error.hpp"
#include "trace/file/other_formats.hpp"

namespace soscheck::trace {
namespace {

std::string breaks_off_in(std::uint64_t frame) {
  return fmt::format("the file breaks off in frame {}, and is judged up to there", frame);
}

}  // namespace

OpenFile::OpenFile(const std::string& path) : stored_(path), capture_(CaptureFile::open(stored_.bytes())) {
  if (capture_) {
    has_record_ = capture_->advance();
    return;
  }
  const std::string_view head = stored_.bytes().peek(kTellingSize).substr(0, kTellingSize);
  if (head.empty() && !stored_.damage().empty()) throw InputError(stored_.name(), 0, stored_.damage());
  std::string why_not = head.empty() && stored_.breaks_off() ? "its compressed data breaks off at the start"
                                                             : other_format(head);
  if (why_not.empty() && !is_text(head)) why_not = "its first bytes are of no known format, and not text";
  if (!why_not.empty()) throw InputError(stored_.name(), 0, "not a pcap or pcapng capture: " + why_not);
  open_log();
}

void OpenFile::open_log() {
  log_ = std::make_unique<LogReader>(
      [this](char* buffer, std::size_t size) { return stored_.bytes().read(buffer, size); });
  logged_ = log_->next();
  has_record_ = logged_.has_value();
  if (has_record_) return;
  if (!stored_.damage().empty()) throw InputError(stored_.name(), 0, stored_.damage());
  std::string cause = "neither a capture nor a log with SIP: it is text, and holds no SIP message";
  for (const std::string& warning : log_->warnings()) cause += "; " + warning;
  throw InputError(stored_.name(), 0, cause);
}

void OpenFile::describe(Input& input) const {
  input.is_log = !capture_;
  input.format = capture_ ? std::string(capture_->format()) : log_->format();
  input.has_clock = capture_ ? !capture_->frame().untimed : log_->has_clock();
  if (capture_) input.comments = capture_->comments();
}

void OpenFile::pass_record(FrameDecoder& decoder, std::uint32_t input, std::uint64_t order) {
  const auto place = [&](Origin& origin, std::uint64_t number) {
    origin.frame = number;
    if (order != 0) {
      origin.own_frame = origin.shown_frame();
      origin.frame = order;
    }
    origin.input = input;
  };
  ++records_;
  if (capture_) {
    Origin origin;
    place(origin, capture_->frame_number());
    decoder.add(origin, capture_->frame());
    has_record_ = capture_->advance();
    return;
  }
  place(*logged_, logged_->frame);
  decoder.add_logged(*logged_, logged_->bytes, logged_->whole);
  logged_ = log_->next();
  has_record_ = logged_.has_value();
}

void OpenFile::conclude(Input& input, Sink& sink) const {
  if (capture_) {
    conclude_capture(*capture_, stored_.name(), input);
    if (stored_.breaks_off() && !capture_->breaks_off() && input.error.empty())
      input.warnings.push_back(breaks_off_in(input.packets + 1));
  } else {
    input.packets = records_;
    input.warnings = log_->warnings();
    if (stored_.breaks_off()) input.warnings.emplace_back("the file breaks off, and is judged up to there");
    sink.reach(log_->end());
  }
  if (!stored_.damage().empty())
    input.error =
        fmt::format("{}: {}; it is judged as far as it could be read", stored_.name(), stored_.damage());
}

void conclude_capture(const CaptureFile& capture, const std::string& name, Input& input) {
  input.packets = capture.frame_number();
  if (capture.dropped() != 0)
    input.warnings.push_back(fmt::format("the capturing program lost packets ({})", capture.dropped()));
  if (capture.breaks_off()) input.warnings.push_back(breaks_off_in(input.packets + 1));
  if (!capture.damage().empty()) {
    input.error = fmt::format("{}: cannot read frame {}: {}; the file is damaged, and is judged up to there",
                              name, input.packets + 1, capture.damage());
  }
}

}  // namespace soscheck::trace
