#include "base/background.h"

#include <sched.h>
#include <signal.h>
#include <string.h>

#include "base/chain.h"
#include "base/cores.h"
#include "base/log.h"
#include "base/memory.h"

typedef struct Job {
    Link link;
    void (*run)(void *argument);
    void *argument;
} Job;

typedef struct Worker {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    Link jobs;
    size_t pending;
    bool running;
} Worker;

static Worker workers[LANE_COUNT];

static void *work(void *argument) {
    Worker *worker = argument;
    mem_register_thread();
    pthread_mutex_lock(&worker->lock);
    worker->running = true;
    for (;;) {
        pthread_cond_broadcast(&worker->changed);
        while (chain_is_empty(&worker->jobs)) pthread_cond_wait(&worker->changed, &worker->lock);
        Job *job = CONTAINER_OF(chain_pop(&worker->jobs), Job, link);
        pthread_mutex_unlock(&worker->lock);
        cores_avoid_main();
        job->run(job->argument);
        mem_free(job);
        pthread_mutex_lock(&worker->lock);
        worker->pending--;
    }
    return NULL;
}

pthread_t background_spawn(void *(*run)(void *argument), void *argument) {
    /* The thread inherits a full mask, so that signals reach the main thread only. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    int error = pthread_create(&thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error) log_fatal("cannot start a helper thread: %s", strerror(error));
    pthread_detach(thread);
    return thread;
}

/* A batch thread does not preempt the main thread when it wakes on the same core. An idle one also
 * gives way to a client that wakes on its core, but on a single busy core it would never run. */
static int policy_of(const Worker *worker) {
    bool is_idle = worker == &workers[LANE_SPARE] && !cores_allow_only_one();
    return is_idle ? SCHED_IDLE : SCHED_BATCH;
}

static void start(Worker *worker) {
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->changed, NULL);
    chain_init(&worker->jobs);
    pthread_t thread = background_spawn(work, worker);

    pthread_mutex_lock(&worker->lock);
    while (!worker->running) pthread_cond_wait(&worker->changed, &worker->lock);
    pthread_mutex_unlock(&worker->lock);
    pthread_setschedparam(thread, policy_of(worker), &(struct sched_param){0});
}

void background_start(void) {
    for (Worker *worker = workers; worker < workers + LANE_COUNT; worker++)
        if (!worker->running) start(worker);
}

static Worker *lock_lane(Lane lane) {
    background_start();
    pthread_mutex_lock(&workers[lane].lock);
    return &workers[lane];
}

void background_run(Lane lane, void (*job)(void *argument), void *argument) {
    Job *queued = mem_alloc(sizeof *queued);
    *queued = (Job){.run = job, .argument = argument};
    Worker *worker = lock_lane(lane);
    chain_append(&worker->jobs, &queued->link);
    worker->pending++;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_broadcast(&worker->changed);
}

size_t background_pending(Lane lane) {
    Worker *worker = lock_lane(lane);
    size_t pending = worker->pending;
    pthread_mutex_unlock(&worker->lock);
    return pending;
}

void background_wait(Lane lane) {
    Worker *worker = lock_lane(lane);
    while (worker->pending) pthread_cond_wait(&worker->changed, &worker->lock);
    pthread_mutex_unlock(&worker->lock);
}
