#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace soscheck::rules {

/// Threads that live as long as this does, so that what a rule has cached serves the next task too.
template <typename Value>
class Workers {
 public:
  explicit Workers(std::size_t count) {
    while (threads_.size() < count)
      threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
  }

  std::future<Value> run(std::packaged_task<Value()> task) {
    std::future<Value> value = task.get_future();
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    arrival_.notify_one();
    return value;
  }

 private:
  void work(const std::stop_token& stop) {
    for (std::unique_lock lock(mutex_); arrival_.wait(lock, stop, [&] { return !tasks_.empty(); });
         lock.lock()) {
      std::packaged_task<Value()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any arrival_;
  std::deque<std::packaged_task<Value()>> tasks_;
  std::vector<std::jthread> threads_;  ///< Last, as destroying them waits for their tasks.
};

}  // namespace soscheck::rules
