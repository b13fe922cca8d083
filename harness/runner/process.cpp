#include "runner/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <utility>

// Boost.Process 1.81 uses <utility>, Optional and TypeTraits without including them.
#define BOOST_PROCESS_USE_STD_FS
#include <boost/optional.hpp>
#include <boost/type_traits.hpp>

#include <boost/asio/io_context.hpp>
#include <boost/process/v2/process.hpp>

#include "protocol/input_error.hpp"

namespace soscheck::runner {
namespace {

namespace bp = boost::process::v2;

constexpr const char* kGuardScript =
    R"(read -r _; [ -z "$1" ] || timeout -s KILL 30 sh -c "$1"; kill -TERM 0; sleep 1; kill -KILL 0)";

/// While a group is being ended its orphans become our children, so that we can wait until all are gone.
/// At other times a daemon that a start command leaves behind has to go to init.
void adopt_orphans(bool adopt) {
  prctl(PR_SET_CHILD_SUBREAPER, adopt ? 1UL : 0UL, 0UL, 0UL, 0UL);
}

class Descriptor {
 public:
  Descriptor(int descriptor, const std::string& what) : descriptor_(descriptor) {
    if (descriptor < 0) throw InputError(what, 0, std::strerror(errno));
  }
  Descriptor(const fs::path& path, int flags)
      : Descriptor(open(path.c_str(), flags | O_CLOEXEC, 0600), path) {}
  ~Descriptor() { close(descriptor_); }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  int get() const { return descriptor_; }

 private:
  int descriptor_;
};

/// A Boost.Process initialiser, which runs between fork and exec.
struct Setup {
  pid_t group = 0;  ///< 0 makes the child the guard, and the leader of a new group.
  std::array<int, 3> streams{};
  const char* directory = nullptr;

  template <typename Launcher>
  bp::error_code on_exec_setup(Launcher& /*launcher*/, const bp::filesystem::path& /*program*/,
                               const char* const*& /*arguments*/) const {
    if (group == 0) std::signal(SIGTERM, SIG_IGN);
    std::signal(SIGPIPE, SIG_DFL);
    bool ready = setpgid(0, group) == 0 && chdir(directory) == 0;
    for (std::size_t i = 0; i < streams.size(); ++i)
      ready = ready && dup2(streams[i], static_cast<int>(i)) >= 0;
    if (!ready) return {errno, bp::system_category()};
    // Asio's sockets are inheritable, and a child that kept them would keep our ports bound.
    if (close_range(3, ~0U, CLOSE_RANGE_CLOEXEC) != 0) {
      for (int descriptor = 3; descriptor < 4096; ++descriptor) fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    }
    return {};
  }
};

}  // namespace

struct Process::Impl {
  std::optional<Descriptor> lifeline;
  std::optional<bp::process> guard;
  std::optional<bp::process> child;
  std::optional<int> exit_status;
  endpoint::Lifetime lifetime;

  Impl() = default;
  Impl(const Impl&) = delete;
  Impl& operator=(const Impl&) = delete;
  // The guard is reaped only after the signal, so the group's id cannot have passed to anyone else.
  ~Impl() {
    if (!guard) return;
    const pid_t group = guard->id();
    adopt_orphans(true);
    kill(-group, SIGKILL);
    child.reset();
    guard.reset();
    while (waitpid(-group, nullptr, 0) > 0 || errno == EINTR) {
    }
    adopt_orphans(false);
  }
};

Process::Process(endpoint::EventLoop& loop, const Command& command, std::function<void()> on_exit)
    : impl_(std::make_unique<Impl>()) {
  const Descriptor nothing("/dev/null", O_RDWR);
  const Descriptor output(command.output, O_WRONLY | O_CREAT | O_APPEND);
  const Descriptor errors(command.errors, O_WRONLY | O_CREAT | O_APPEND);
  std::array<int, 2> ends{-1, -1};
  const bool piped = pipe2(ends.data(), O_CLOEXEC) == 0;
  const Descriptor guard_input(piped ? ends[0] : -1, "a pipe");
  impl_->lifeline.emplace(ends[1], "a pipe");

  const auto executor = loop.context().get_executor();
  const std::vector<std::string> guard_words{"-c", kGuardScript, "guard", command.if_orphaned};
  impl_->guard.emplace(
      executor, "/bin/sh", guard_words,
      Setup{0, {guard_input.get(), nothing.get(), nothing.get()}, command.directory.c_str()});
  const std::array streams{command.input_pipe.value_or(nothing.get()),
                           command.output_pipe.value_or(output.get()), errors.get()};
  impl_->child.emplace(executor, "/usr/bin/env", command.words,
                       Setup{impl_->guard->id(), streams, command.directory.c_str()});
  impl_->child->async_wait(impl_->lifetime.guard(
      [impl = impl_.get(), on_exit = std::move(on_exit)](const bp::error_code& /*error*/, int /*code*/) {
        const int status = impl->child->native_exit_code();
        impl->exit_status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
        if (on_exit) on_exit();
      }));
}

Process::~Process() = default;

std::optional<int> Process::exit_status() const {
  return impl_->exit_status;
}

void Process::terminate() {
  adopt_orphans(true);
  kill(-impl_->guard->id(), SIGTERM);
}

}  // namespace soscheck::runner
