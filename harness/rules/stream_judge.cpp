#include "rules/stream_judge.hpp"

#include <algorithm>
#include <deque>
#include <future>
#include <thread>

#include "rules/workers.hpp"
#include "session/sorter.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::rules {
namespace {

using session::Bundle;
using session::Knowledge;

// Both are fixed, whatever the machine, since they decide what each bundle knows of the earlier ones.
constexpr std::size_t kBatchBytes = std::size_t{256} << 10U;
constexpr std::size_t kBatchesAtOnce = 8;
constexpr std::size_t kMostKnown = 4096;

/// The results of some bundles, and what they showed that was not known.
struct Judged {
  std::vector<Result> results;
  Knowledge news;
};

void note_news(const session::Sessions& sessions, const Knowledge& known, Knowledge& news) {
  for (const session::Inference& inference : sessions.inferences()) {
    const Node& node = inference.node;
    if (node.role != Role::ue && !known.roles.contains(node.address))
      news.roles.try_emplace(node.address, inference);
  }
  for (const auto& hop : sessions.seen_hops()) {
    if (std::get<0>(hop) != Role::ue && !known.hops.contains(hop)) news.hops.insert(hop);
  }
}

Judged judge_batch(std::vector<Bundle> bundles, const Knowledge& known, const StreamJudge::Options& options) {
  Judged judged;
  for (Bundle& bundle : bundles) {
    const trace::Trace trace = std::move(bundle).to_trace();
    bundle = {};
    const session::Sessions sessions(trace, options.profiles, &known);
    std::ranges::move(judge_sessions(trace, sessions, options.proves, options.checks),
                      std::back_inserter(judged.results));
    note_news(sessions, known, judged.news);
  }
  return judged;
}

}  // namespace

/// It holds the start of the trace whole. If more follows, that start shows it the network, and from then on
/// it sorts.
struct StreamJudge::Impl : trace::Sink {
  Impl(const Options& given, std::function<void(Result&)> receiver)
      : options(given),
        receive(std::move(receiver)),
        knowledge(std::make_shared<Knowledge>(Knowledge{.infers_roles = given.infers_roles})) {
    if (options.profiles.size() != 1) return;
    const profile::Profile& profile = options.profiles.front();
    for (const auto& [role, patterns] : profile.addresses) {
      if (role != Role::unknown && speaks_sip(role) && !patterns.empty() &&
          (profile.under_test.empty() || profile.is_under_test(role)))
        absent.push_back(role);
    }
  }

  void add_message(const trace::Origin& origin, std::string_view sip) override {
    std::erase_if(absent, [&](Role role) {
      const profile::Profile& profile = options.profiles.front();
      return profile.role_at(origin.source) == role || profile.role_at(origin.destination) == role;
    });
    if (sorter) return sorter->add_message(origin, sip);
    whole->add_message(origin, sip);
    grow(sip.size());
  }

  void add_query(trace::Query query) override {
    constexpr std::size_t kUsualSize = 512;
    if (sorter) return sorter->add_query(std::move(query));
    whole->add_query(std::move(query));
    grow(kUsualSize);
  }

  /// With access events all that a UE does is one session, so the rest of the trace is held whole.
  void add_event(trace::Event event) override {
    if (sorter) stop_sorting();
    has_events = true;
    whole->add_event(std::move(event));
  }

  void add_undelivered(trace::Undelivered error) override {
    if (sorter) return sorter->add_undelivered(std::move(error));
    const std::size_t size = sizeof error + error.quoted.size();
    whole->add_undelivered(std::move(error));
    grow(size);
  }

  void add_datagram(const trace::Origin& origin, std::string_view payload) override {
    sorter ? sorter->add_datagram(origin, payload) : whole->add_datagram(origin, payload);
  }

  void add_unread(const trace::Origin& origin) override {
    if (!sorter) return whole->add_unread(origin);
    sorter->add_unread(origin.source.ip);
    sorter->add_unread(origin.destination.ip);
  }

  void grow(std::size_t bytes) {
    held += bytes;
    if (held > options.whole_bytes && !has_events) start_sorting();
  }

  trace::Trace take_whole() {
    whole->reach(end());
    trace::Trace trace = std::move(*whole).finish();
    whole = std::make_unique<trace::TraceBuilder>();
    std::ranges::copy(trace.warnings, std::back_inserter(warnings));
    return trace;
  }

  void start_sorting() {
    trace::Trace trace = take_whole();
    Knowledge news;
    note_news(session::Sessions(trace, options.profiles, knowledge.get()), *knowledge, news);
    sorter.emplace(options.profiles, options.idle_bytes, [this](Bundle bundle) { add(std::move(bundle)); });
    sorter->use(*knowledge);
    learn(std::move(news));
    sorter->add_start(std::move(trace));
  }

  void stop_sorting() {
    sorter->finish(end());
    dispatch();
    while (!running.empty()) collect();
    std::ranges::copy(sorter->warnings(), std::back_inserter(warnings));
    sorter.reset();
  }

  void add(Bundle bundle) {
    batch_bytes += bundle.messages.size();
    batch.push_back(std::move(bundle));
    if (batch_bytes >= kBatchBytes) dispatch();
  }

  void dispatch() {
    if (running.size() == kBatchesAtOnce) collect();
    if (!workers)
      workers.emplace(std::clamp<std::size_t>(std::thread::hardware_concurrency(), 1, kBatchesAtOnce));
    std::packaged_task<Judged()> task([this, known = knowledge, bundles = std::move(batch)]() mutable {
      return judge_batch(std::move(bundles), *known, options);
    });
    running.push_back(workers->run(std::move(task)));
    batch.clear();
    batch_bytes = 0;
  }

  void collect() {
    Judged judged = running.front().get();
    running.pop_front();
    for (Result& result : judged.results) receive(result);
    learn(std::move(judged.news));
  }

  void learn(Knowledge news) {
    if (knowledge->roles.size() >= kMostKnown) news.roles.clear();
    if (knowledge->hops.size() >= kMostKnown) news.hops.clear();
    if (news.roles.empty() && news.hops.empty()) return;
    auto more = std::make_shared<Knowledge>(*knowledge);
    more->roles.merge(news.roles);
    more->hops.merge(news.hops);
    knowledge = std::move(more);
    if (sorter) sorter->use(*knowledge);
  }

  Outcome finish() {
    if (sorter) stop_sorting();
    const trace::Trace trace = take_whole();
    const session::Sessions sessions(trace, options.profiles, knowledge.get());
    for (Result& result : judge_sessions(trace, sessions, options.proves, options.checks)) receive(result);
    Knowledge news;
    note_news(sessions, *knowledge, news);
    learn(std::move(news));
    Outcome outcome{.absent = absent, .warnings = warnings};
    for (const auto& entry : knowledge->roles) outcome.roles.push_back(entry.second);
    return outcome;
  }

  Options options;
  std::function<void(Result&)> receive;
  std::shared_ptr<const Knowledge> knowledge;
  std::vector<Role> absent;
  std::vector<std::string> warnings;

  std::unique_ptr<trace::TraceBuilder> whole = std::make_unique<trace::TraceBuilder>();
  std::size_t held = 0;
  bool has_events = false;

  std::optional<session::Sorter> sorter;
  std::vector<Bundle> batch;
  std::size_t batch_bytes = 0;
  std::deque<std::future<Judged>> running;
  std::optional<Workers<Judged>> workers;  ///< Last, as destroying it waits for threads that use the rest.
};

StreamJudge::StreamJudge(const Options& options, std::function<void(Result&)> receive)
    : impl_(std::make_unique<Impl>(options, std::move(receive))) {}

StreamJudge::~StreamJudge() = default;

trace::Sink& StreamJudge::sink() {
  return *impl_;
}

StreamJudge::Outcome StreamJudge::finish() {
  return impl_->finish();
}

}  // namespace soscheck::rules
