// SPDX-License-Identifier: GPL-3.0-or-later
#include "parallel.h"

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <pthread.h>
#include <thread>

namespace gr::ofdmsense::kernel {
namespace {

// A thread that has had no work for so long ends, so that an idle process has none.
constexpr std::chrono::seconds longest_idle(1);

struct task {
    const std::function<void()>& work;
    size_t running = 0;
    std::exception_ptr error = {};
};

struct thread_pool {
    std::mutex mutex;
    std::condition_variable queued, finished;
    std::deque<task*> queue; // once for each thread that is to help
    size_t idle = 0;

    //! Called and left with the lock held.
    void take_part(task& shared, std::unique_lock<std::mutex>& lock)
    {
        std::exception_ptr error;
        shared.running++;
        lock.unlock();
        try {
            shared.work();
        } catch (...) {
            error = std::current_exception();
        }
        lock.lock();
        shared.running--;
        if (error)
            shared.error = error;
    }

    void serve()
    {
        std::unique_lock lock(mutex);
        while (queued.wait_for(lock, longest_idle, [&] { return !queue.empty(); })) {
            task& next = *queue.front();
            queue.pop_front();
            idle--;
            take_part(next, lock);
            idle++;
            finished.notify_all();
        }
        idle--;
    }
};

//! Never destroyed, since its threads may outlive main(). A forked child has none of
//! them, and so gets its own.
thread_pool& the_pool()
{
    static thread_pool* pool = [] {
        pthread_atfork(nullptr, nullptr, [] { new (&the_pool()) thread_pool; });
        return new thread_pool;
    }();
    return *pool;
}

} // namespace

size_t usable_cores()
{
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    return std::thread::hardware_concurrency();
}

void share_work(size_t helpers, const std::function<void()>& work)
{
    thread_pool& pool = the_pool();
    task shared{work};
    std::unique_lock lock(pool.mutex);
    for (; pool.idle < pool.queue.size() + helpers; pool.idle++)
        std::thread([&pool] { pool.serve(); }).detach();
    pool.queue.insert(pool.queue.end(), helpers, &shared);
    pool.queued.notify_all();

    pool.take_part(shared, lock);
    // A helper that has not begun would find nothing left.
    pool.queue.erase(std::remove(pool.queue.begin(), pool.queue.end(), &shared),
                     pool.queue.end());
    pool.finished.wait(lock, [&] { return shared.running == 0; });
    if (shared.error)
        std::rethrow_exception(shared.error);
}

} // namespace gr::ofdmsense::kernel
