/* Preloaded into the QuickFIX acceptor, which has no setting for its address and would listen on them all. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <netinet/in.h>

int bind(int descriptor, __CONST_SOCKADDR_ARG any, socklen_t size) {
    int (*real_bind)(int, const void *, socklen_t) = dlsym(RTLD_NEXT, "bind");
    const struct sockaddr_in *given = (const void *)any.__sockaddr__;
    if (given->sin_family != AF_INET) return real_bind(descriptor, given, size);
    struct sockaddr_in address = *given;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    return real_bind(descriptor, &address, sizeof address);
}
