#include "reproduction/minimiser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/field.hpp"
#include "protocol/text.hpp"

namespace soscheck::reproduction {
namespace {

using endpoint::Replay;
using endpoint::ReplayStep;
using protocol::Field;

/// Something that can be taken out: a step, or a piece of one of its messages.
struct Piece {
  unsigned step = 0;
  std::size_t message = 0;  ///< Which response, in a step that has such.
  std::string text;         ///< Empty for the whole step.
  std::string description;
};

bool is_essential(Field field) {
  constexpr auto kEssential = std::to_array(
      {Field::via, Field::from, Field::to, Field::call_id, Field::cseq, Field::max_forwards, Field::contact,
       Field::route, Field::record_route, Field::content_length, Field::content_type});
  return std::ranges::count(kEssential, field) != 0;
}

std::string describe(const ReplayStep& step) {
  const std::string_view deed = step.kind != ReplayStep::Kind::receive ? ""
                                : step.responses.empty()               ? "silence after "
                                                                       : "answer to ";
  return fmt::format("the {}'s {}{} (step {})", title(step.role), deed, step.method, step.id);
}

void add_pieces(const ReplayStep& step, std::size_t message, std::string_view text,
                std::vector<Piece>& pieces) {
  const std::string_view start = take_line(text);
  const auto add = [&](std::string_view piece, std::string_view what) {
    const std::string_view kind =
        step.kind == ReplayStep::Kind::send ? std::string_view(step.method) : start.substr(8, 3);
    pieces.push_back({step.id, message, std::string(piece),
                      fmt::format("in the {}'s {} (step {}), {}", title(step.role), kind, step.id, what)});
  };
  while (!text.empty() && text[0] != '\n') {
    std::size_t end = text.find('\n');
    while (end != std::string_view::npos && text.substr(end + 1).starts_with("\\x"))
      end = text.find('\n', end + 1);
    if (end == std::string_view::npos) return;
    const std::string_view line = text.substr(0, end);
    if (!is_essential(protocol::field_named(trim(line.substr(0, line.find(':'))))))
      add({line.data() - 1, line.size() + 1}, line);
    text.remove_prefix(end + 1);
  }
  // A part lasts from its delimiter to the next.
  for (std::size_t at = text.find("\n--"), next = 0; at != std::string_view::npos; at = next) {
    next = text.find("\n--", at + 1);
    if (next == std::string_view::npos) break;
    const std::string_view part = text.substr(at, next - at);
    std::string_view type = part.substr(std::min(to_lower(part).find("content-type:"), part.size()));
    take_until(type, ':');
    if (!contains(to_lower(type.substr(0, type.find('\n'))), "application/sdp"))
      add(part, fmt::format("the part {}", trim(take_line(type))));
  }
}

void drop_step(Replay& replay, unsigned id) {
  std::erase_if(replay, [&](const ReplayStep& step) { return step.id == id || step.dialog == id; });
  const auto is_gone = [&](unsigned other) {
    return std::ranges::count(replay, other, &ReplayStep::id) == 0;
  };
  for (ReplayStep& step : replay) {
    std::erase_if(step.during, is_gone);
    if (is_gone(step.after)) step.after = 0;
    for (endpoint::ReplayResponse& response : step.responses) {
      if (is_gone(response.after)) response.after = 0;
    }
  }
}

class Minimiser {
 public:
  Minimiser(Reproduction reproduction, const std::function<bool(const Reproduction&)>& still_fails)
      : out_{std::move(reproduction)}, still_fails_(still_fails) {}

  Minimised run() && {
    std::vector<Piece> pieces;
    for (const ReplayStep& step : out_.reproduction.replay)
      pieces.push_back({step.id, 0, "", describe(step)});
    drop(pieces);
    pieces.clear();
    for (const ReplayStep& step : out_.reproduction.replay) {
      add_pieces(step, 0, step.text, pieces);
      for (std::size_t i = 0; i < step.responses.size(); ++i)
        add_pieces(step, i, step.responses[i].text, pieces);
    }
    drop(pieces);
    return std::move(out_);
  }

 private:
  /// All at once if it can, and else each half: a few runs for each piece that is needed.
  void drop(std::span<const Piece> pieces) {
    Reproduction candidate = out_.reproduction;
    Replay& replay = candidate.replay;
    for (const Piece& piece : pieces) {
      const auto step = std::ranges::find(replay, piece.step, &ReplayStep::id);
      if (step == replay.end()) continue;
      std::string& text = step->responses.empty() ? step->text : step->responses[piece.message].text;
      piece.text.empty() ? drop_step(replay, piece.step)
                         : void(text.erase(std::min(text.find(piece.text), text.size()), piece.text.size()));
    }
    const bool acts = std::ranges::count(replay, ReplayStep::Kind::send, &ReplayStep::kind) != 0;
    if (case_text(candidate) == case_text(out_.reproduction) || (acts && still_fails_(candidate))) {
      out_.reproduction = std::move(candidate);
      out_.dropped += pieces.size();
    } else if (pieces.size() == 1) {
      out_.needed.push_back(pieces[0].description);
    } else {
      drop(pieces.first(pieces.size() / 2));
      drop(pieces.subspan(pieces.size() / 2));
    }
  }

  Minimised out_;
  const std::function<bool(const Reproduction&)>& still_fails_;
};

}  // namespace

Minimised minimise(Reproduction reproduction, const std::function<bool(const Reproduction&)>& still_fails) {
  return Minimiser(std::move(reproduction), still_fails).run();
}

}  // namespace soscheck::reproduction
