/* Preloaded into the program, this puts every file that exists on NFS. */
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's are reserved
int statfs(const char *path, struct statfs *out) {
    *out = (struct statfs){.f_type = NFS_SUPER_MAGIC};
    return access(path, F_OK);
}
