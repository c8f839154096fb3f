#include "server/store/place.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#define NETWORK(name)                                                                              \
    "it is on " name ", and using it from two machines, even with `pfss token` or `pfss backup`, " \
    "can ruin it; give --db a local disk"
#define MEMORY "it is in memory, and is gone after a reboot; give --db a local disk"

static const struct {
    uint32_t type;
    const char *danger;
} file_systems[] = {
    {0x6969, NETWORK("NFS")},
    {0x517B, NETWORK("SMB")},
    {0xFF534D42, NETWORK("SMB")},
    {0xFE534D42, NETWORK("SMB")},
    {0x0BD00BD0, NETWORK("Lustre")},
    {0x47504653, NETWORK("GPFS")},
    {0x19830326, NETWORK("BeeGFS")},
    {0xAAD7AAEA, NETWORK("PanFS")},
    {0x00C36400, NETWORK("CephFS")},
    {0x5346414F, NETWORK("AFS")},
    {0x6B414653, NETWORK("AFS")},
    {0x01021997, NETWORK("9P")},
    {0x65735546, NETWORK("FUSE, which may be a network file system")},
    {0x01021994, MEMORY}, /* tmpfs */
    {0x858458F6, MEMORY}, /* ramfs */
};

const char *place_danger_on(uint32_t file_system, const char *path) {
    for (size_t i = 0; i < sizeof file_systems / sizeof *file_systems; i++)
        if (file_systems[i].type == file_system)
            return file_systems[i].danger;
    if (strncmp(path, "/tmp/", 5) == 0 || strncmp(path, "/var/tmp/", 9) == 0)
        return "it is in a temporary folder, which the system may clean; give --db a lasting one";
    return NULL;
}

const char *place_danger(const char *path) {
    struct statfs disk;
    return place_danger_on(statfs(path, &disk) == 0 ? (uint32_t)disk.f_type : 0, path);
}

/* Where root may not give files away, the file stays root's, and opening it then says so. */
void place_hand_over(int file, const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    struct stat folder;
    if (geteuid() == 0 && stat(dirname(copy), &folder) == 0 && folder.st_uid != 0 &&
        fchown(file, folder.st_uid, folder.st_gid) != 0)
        errno = 0;
}
