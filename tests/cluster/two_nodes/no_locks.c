/* Preloaded, this makes every lock fail, as on a mount whose lock daemon does not answer. */
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>

long syscall(long number, ...);

int fail(void) { errno = ENOLCK; return -1; }

int control(int descriptor, int command, void *argument) {
    return command == F_SETLK || command == F_SETLKW ? fail() : syscall(SYS_fcntl, descriptor, command, argument);
}

__asm__(".globl fcntl, fcntl64, flock; fcntl = control; fcntl64 = control; flock = fail");
