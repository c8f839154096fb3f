#include "server/cli/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cli/commands.h"

static const char ASIDE[] = ".pfss-writing";
enum { FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_CLOEXEC, START_SIZE = 64 };

typedef struct {
    const output_folder *folder;
    const char *last;
    output_recogniser *is_ours;
} replacement;

typedef bool visitor(const replacement *task, const char *name);

static bool refuse(const char *path) {
    return output_complain("cannot write to the folder %s: %s", path, strerror(errno));
}

static bool refuse_file(const output_folder *self, const char *name) {
    return output_complain("cannot replace %s/%s: %s", self->path, name, strerror(errno));
}

/* Stops at the first failure. A visitor may remove the entry that it is given. */
static bool visit(int folder, visitor *on_entry, const replacement *task) {
    int own = openat(folder, ".", FOLDER_FLAGS);
    DIR *entries = own >= 0 ? fdopendir(own) : NULL;
    if (!entries) {
        refuse(task->folder->path);
        if (own >= 0)
            close(own);
        return false;
    }
    bool sound = true;
    for (const struct dirent *entry; sound && (entry = readdir(entries));)
        sound = entry->d_name[0] == '.' || on_entry(task, entry->d_name);
    closedir(entries);
    return sound;
}

static bool discard(const replacement *task, const char *name) {
    return unlinkat(task->folder->aside, name, 0) == 0 || refuse(task->folder->path);
}

bool output_folder_prepare(const char *path) {
    int folder = mkdir(path, 0777) == 0 || errno == EEXIST ? open(path, FOLDER_FLAGS) : -1;
    bool ready = (folder >= 0 && faccessat(folder, ".", W_OK | X_OK, 0) == 0) || refuse(path);
    if (folder >= 0)
        close(folder);
    return ready;
}

bool output_folder_open(const char *path, output_folder *out) {
    *out = (output_folder){path, -1, -1};
    if (!output_folder_prepare(path))
        return false;
    out->files = open(path, FOLDER_FLAGS);
    if (out->files < 0)
        return refuse(path);
    flock(out->files, LOCK_EX); /* some network file systems cannot, which is no reason to stop */
    if (mkdirat(out->files, ASIDE, 0777) == 0 || errno == EEXIST)
        out->aside = openat(out->files, ASIDE, FOLDER_FLAGS | O_NOFOLLOW);
    if (out->aside < 0)
        return refuse(path);
    return visit(out->aside, discard, &(replacement){.folder = out}); /* what a killed run left */
}

FILE *output_folder_add(const output_folder *self, const char *name) {
    int descriptor = openat(self->aside, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (descriptor >= 0 && !file)
        close(descriptor);
    return file;
}

static bool check_place(const replacement *task, const char *name) {
    struct stat old;
    if (fstatat(task->folder->files, name, &old, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISDIR(old.st_mode))
        return true;
    errno = EISDIR;
    return refuse_file(task->folder, name);
}

static bool remove_file(const output_folder *self, const char *name) {
    return unlinkat(self->files, name, 0) == 0 || errno == ENOENT || refuse_file(self, name);
}

static bool remove_if_ours(const replacement *task, const char *name) {
    struct stat old;
    if (!task->is_ours(name, NULL) ||
        fstatat(task->folder->files, name, &old, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISREG(old.st_mode))
        return true;
    char start[START_SIZE] = "";
    int file = openat(task->folder->files, name, O_RDONLY | O_CLOEXEC);
    bool is_ours =
        file >= 0 && read(file, start, sizeof start - 1) > 0 && task->is_ours(name, start);
    if (file >= 0)
        close(file);
    return !is_ours || remove_file(task->folder, name);
}

static bool move_in(const output_folder *self, const char *name) {
    return renameat(self->aside, name, self->files, name) == 0 || refuse_file(self, name);
}

static bool move_in_unless_last(const replacement *task, const char *name) {
    return strcmp(name, task->last) == 0 || move_in(task->folder, name);
}

bool output_folder_replace(const output_folder *self, const char *last,
                           output_recogniser *is_ours) {
    replacement task = {self, last, is_ours};
    return visit(self->aside, check_place, &task) && remove_file(self, last) &&
           visit(self->files, remove_if_ours, &task) &&
           visit(self->aside, move_in_unless_last, &task) && move_in(self, last);
}

void output_folder_close(output_folder *self) {
    if (self->aside >= 0) {
        visit(self->aside, discard, &(replacement){.folder = self});
        close(self->aside);
        unlinkat(self->files, ASIDE, AT_REMOVEDIR);
    }
    if (self->files >= 0)
        close(self->files);
}
