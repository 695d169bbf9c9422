/* For LD_PRELOAD: fork fails while the current folder holds a file named "no-fork". */
#include <dlfcn.h>
#include <errno.h>
#include <unistd.h>

pid_t fork(void) {
    if (access("no-fork", F_OK) == 0) {
        errno = EAGAIN;
        return -1;
    }
    pid_t (*real_fork)(void);
    *(void **)&real_fork = dlsym(RTLD_NEXT, "fork");
    return real_fork();
}
