/* Rebuilds the ledger from the spool. What is damaged is removed, and the queue offers it again.
 * What cannot be read stops the recovery, since guessing could submit it twice. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/slurm/ledger.h"
#include "server/queue/slurm/parcel.h"

typedef struct {
    slurm_ledger *ledger;
    int error;
} recovery;

static void recover_task(void *context, const char *name) {
    recovery *self = context;
    spool_path path = spool_at(self->ledger->root, "tasks/%s", name);
    queue_task_key key;
    slurm_parcel parcel = {0};
    parcel_state state =
        spool_parse_task_name(name, &key) ? parcel_read(path, &parcel) : PARCEL_DAMAGED;
    slurm_task *task = state == PARCEL_SOUND ? ledger_append_task(self->ledger, &key) : NULL;
    if (task) {
        task->ticket = parcel.ticket;
        task->attempts = parcel.attempts;
        task->seconds = parcel.seconds;
    } else if (state == PARCEL_SOUND || state == PARCEL_UNREADABLE) {
        self->error = errno;
    } else {
        spool_remove(path);
    }
    parcel_free(&parcel);
}

/* Returns whether any of the pack's tasks is still to be done. */
static bool bind_pack(slurm_ledger *ledger, slurm_array *array, int32_t pack, const json_t *names) {
    bool bound = false;
    for (size_t place = 0; place < json_array_size(names); place++) {
        const char *name = json_string_value(json_array_get(names, place));
        queue_task_key key;
        slurm_task *task =
            name && spool_parse_task_name(name, &key) ? ledger_find_task(ledger, &key) : NULL;
        if (task) {
            task->array = array;
            task->pack = pack;
            task->place = (int32_t)place;
            bound = true;
        }
    }
    return bound;
}

static bool bind_array(slurm_ledger *ledger, const char *name, const char *id,
                       const json_t *packs) {
    slurm_job *job = ledger_ensure_job(ledger, id);
    slurm_array *array =
        job ? ledger_append_array(job, name, (int32_t)json_array_size(packs)) : NULL;
    if (!array)
        return false;
    array->called_off = true;
    for (int32_t pack = 0; pack < array->pack_count; pack++)
        if (spool_exists(spool_at(ledger->root, "arrays/%s/%d.closed", name, pack)))
            array->packs[pack].closed = true;
        else if (bind_pack(ledger, array, pack, json_array_get(packs, (size_t)pack)))
            array->called_off = false;
    return true;
}

static void recover_array(void *context, const char *name) {
    recovery *self = context;
    size_t size = 0;
    char *text = spool_read(spool_at(self->ledger->root, "arrays/%s/manifest", name), &size);
    if (!text && errno != ENOENT && errno != ENOTDIR) {
        self->error = errno;
        return;
    }
    json_t *manifest = text ? json_loadb(text, size, 0, NULL) : NULL;
    const char *id = json_string_value(json_object_get(manifest, "job"));
    if (!id)
        spool_remove(spool_at(self->ledger->root, "arrays/%s", name));
    else if (!bind_array(self->ledger, name, id, json_object_get(manifest, "packs")))
        self->error = ENOMEM;
    json_decref(manifest);
    free(text);
}

static bool visit_folder(recovery *self, const char *folder, void (*visit)(void *, const char *)) {
    spool_path path = spool_at(self->ledger->root, "%s", folder);
    if (!spool_make_folder(path) || !spool_list(path, visit, self))
        self->error = errno;
    return self->error == 0;
}

static bool prepare_node_folder(recovery *self, const char *folder) {
    spool_path path = spool_at(self->ledger->root, "%s", folder);
    /* With nothing under way, all that is in it was left by nodes that were killed. */
    if (!self->ledger->jobs)
        spool_remove(path);
    if (!spool_make_folder(path))
        self->error = errno;
    return self->error == 0;
}

bool ledger_recover(slurm_ledger *self) {
    recovery state = {.ledger = self};
    if (visit_folder(&state, "tasks", recover_task) &&
        visit_folder(&state, "arrays", recover_array) && prepare_node_folder(&state, "saved") &&
        prepare_node_folder(&state, "results"))
        return true;
    ledger_free(self);
    errno = state.error;
    return false;
}
