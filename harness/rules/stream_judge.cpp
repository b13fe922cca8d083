#include "rules/stream_judge.hpp"

#include "trace/trace_builder.hpp"

namespace soscheck::rules {

struct StreamJudge::Impl {
  Options options;
  std::function<void(Result&)> receive;
  trace::TraceBuilder builder;
};

StreamJudge::StreamJudge(const Options& options, std::function<void(Result&)> receive)
    : impl_(new Impl{options, std::move(receive)}) {}

StreamJudge::~StreamJudge() = default;

trace::Sink& StreamJudge::sink() {
  return impl_->builder;
}

StreamJudge::Outcome StreamJudge::finish() {
  const trace::Trace trace = std::move(impl_->builder).finish();
  const session::Knowledge nothing;
  const session::Sessions sessions(trace, impl_->options.profiles,
                                   impl_->options.infers_roles ? &nothing : nullptr);
  for (Result& result : judge_sessions(trace, sessions, impl_->options.proves)) impl_->receive(result);
  Outcome outcome{.warnings = trace.warnings};
  for (const session::Inference& inference : sessions.inferences()) {
    if (inference.node.role != Role::ue) outcome.roles.push_back(inference);
  }
  return outcome;
}

}  // namespace soscheck::rules
