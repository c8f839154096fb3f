#include "server/http/download.h"

#include <stdlib.h>
#include <string.h>

#include "server/http/reply.h"
#include "server/log.h"

/* libmicrohttpd's buffer, and room for that and ours together. */
enum { BLOCK_BYTES = 64 * 1024, TRANSIT_BYTES = 2 * HTTP_SMALL_REPLY_BYTES };

typedef struct {
    http_request *request;
    store_download *download;
    bool slow, was_abandoned;
    job_text text;
    size_t sent; /* of `text` */
} transfer;

static void end_transfer(void *context) {
    transfer *self = context;
    store_download_close(self->download);
    job_text_free(&self->text);
    free(self);
}

/* The fits of a huge job come only after seconds of reading, which nobody may be waiting for. */
static store_status fill(transfer *self, size_t size) {
    store_status status = STORE_OK;
    while (status == STORE_OK && self->text.size < size &&
           !store_download_has_ended(self->download)) {
        size_t before = self->text.size;
        status = store_download_read(self->download, &self->text);
        self->was_abandoned =
            self->slow && self->text.size == before && http_request_is_abandoned(self->request);
        if (self->was_abandoned)
            status = store_refuse(STORE_FAILED, "%s", http_abandoned_reason);
    }
    return status;
}

/* A client that reads slowly holds no slot meanwhile. */
static bool refill(transfer *self) {
    http_request *request = self->request;
    self->text.size = self->sent = 0;
    if (store_download_has_ended(self->download))
        return true;
    if (self->slow && !http_request_resume_slow(request, HTTP_SLOW_RENDERING))
        return false;
    store_status status = fill(self, 1);
    if (self->slow)
        http_request_end_slow(request, HTTP_SLOW_RENDERING);
    if (status != STORE_OK)
        log_warning("http download of %s broke off: %s", request->logged_path, store_reason());
    return status == STORE_OK;
}

static ssize_t send_next(void *context, uint64_t position, char *out, size_t room) {
    transfer *self = context;
    if (self->sent == self->text.size && !refill(self))
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t left = self->text.size - self->sent;
    size_t count = left < room ? left : room;
    if (count == 0)
        return MHD_CONTENT_READER_END_OF_STREAM;
    memcpy(out, self->text.bytes + self->sent, count);
    self->sent += count;
    self->request->reply.size = position + count; /* for the log */
    return (ssize_t)count;
}

/* Takes over the transfer. */
static void reply_bit_by_bit(transfer *self, job_format format) {
    http_request *request = self->request;
    int64_t size = store_download_size(self->download);
    if (!http_hold_bytes(request, store_download_memory(self->download) + TRANSIT_BYTES)) {
        end_transfer(self);
        return;
    }
    struct MHD_Response *response = MHD_create_response_from_callback(
        size < 0 ? MHD_SIZE_UNKNOWN : (uint64_t)size, BLOCK_BYTES, send_next, self, end_transfer);
    if (!response)
        end_transfer(self);
    http_reply_stream(request, format, response);
    /* libmicrohttpd 0.9.75 sends the last chunk even for HEAD, which would spoil the next answer.
     */
    if (size < 0 && strcmp(request->method, "HEAD") == 0)
        http_reply_header(request, MHD_HTTP_HEADER_CONNECTION, "close");
}

void http_reply_download(http_request *request, store_download *download, job_format format,
                         bool slow) {
    transfer *self = malloc(sizeof *self);
    if (!self) {
        store_download_close(download);
        http_reply_stream(request, format, NULL);
        return;
    }
    *self = (transfer){.request = request, .download = download, .slow = slow};
    store_status status = fill(self, HTTP_SMALL_REPLY_BYTES);
    if (self->was_abandoned)
        http_reply_problem(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", store_reason());
    bool is_sound = !self->was_abandoned && http_check_store(request, status);
    if (is_sound && !store_download_has_ended(download)) {
        reply_bit_by_bit(self, format);
        return;
    }
    if (is_sound) {
        size_t size = 0;
        char *text = job_text_take(&self->text, &size);
        http_reply_document(request, format, size, text);
    }
    end_transfer(self);
}
