#include "server/text/encoding.h"

#include <string.h>

#include "server/text/western.h"

static const char western[] = "Windows-1252";
static const char utf8_mark[] = "\xEF\xBB\xBF";
enum { MARK_SIZE = sizeof utf8_mark - 1 };

static bool is_continuation(unsigned char byte) {
    return (byte & 0xC0) == 0x80;
}

size_t job_read_character(const char *bytes, size_t left, uint32_t *code) {
    const unsigned char *at = (const unsigned char *)bytes;
    *code = at[0];
    if (at[0] < 0x80)
        return 1;
    size_t size = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC2 || at[0] > 0xF4 || size > left)
        return 0;
    *code &= 0x7FU >> size;
    for (size_t i = 1; i < size; i++) {
        if (!is_continuation(at[i]))
            return 0;
        *code = *code << 6 | (at[i] & 0x3FU);
    }
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    bool surrogate = *code >= 0xD800 && *code <= 0xDFFF;
    return *code < least[size] || *code > 0x10FFFF || surrogate ? 0 : size;
}

static size_t sound_prefix(const char *bytes, size_t size) {
    size_t at = 0;
    for (size_t step = 1; at < size && step > 0; at += step)
        step = job_read_character(bytes + at, size - at, &(uint32_t){0});
    return at;
}

static bool starts_with(const char *bytes, size_t size, const char *prefix, size_t prefix_size) {
    return size >= prefix_size && memcmp(bytes, prefix, prefix_size) == 0;
}

/* JSON starts with an ASCII character, so without a mark its zero bytes tell the width. */
static const char *wide_encoding(const char *bytes, size_t size) {
    if (size < 4)
        return NULL;
    bool little = starts_with(bytes, size, "\xFF\xFE", 2) || (bytes[0] && !bytes[1]);
    if (little)
        return bytes[2] || bytes[3] ? "UTF-16LE" : "UTF-32LE";
    if (!bytes[0])
        return bytes[1] ? "UTF-16BE" : "UTF-32BE";
    return starts_with(bytes, size, "\xFE\xFF", 2) ? "UTF-16BE" : NULL;
}

static uint32_t read_unit(const char *bytes, size_t width, bool little) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++)
        unit = unit << 8 | (unsigned char)bytes[little ? width - 1 - i : i];
    return unit;
}

/* These two return the character's size, or 0 if it is not sound. */
static size_t read_wide(const char *encoding, const char *bytes, size_t left, uint32_t *code) {
    size_t width = strstr(encoding, "32") ? 4 : 2;
    bool little = strstr(encoding, "LE") != NULL;
    if (left < width)
        return 0;
    *code = read_unit(bytes, width, little);
    uint32_t low = width == 2 && left >= 4 ? read_unit(bytes + 2, 2, little) : 0;
    if (*code >> 10 == 0xD800 >> 10 && low >> 10 == 0xDC00 >> 10) {
        *code = 0x10000 + ((*code & 0x3FF) << 10 | (low & 0x3FF));
        return 4;
    }
    return *code > 0x10FFFF || (*code >= 0xD800 && *code <= 0xDFFF) ? 0 : width;
}

static size_t read_western(unsigned char byte, uint32_t *code) {
    static const uint16_t from_0x80[32] = {
        0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0,      0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178};
    *code = byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
    return *code != 0 || byte == 0;
}

static void add_character(uint32_t code, job_text *out) {
    static const uint32_t lead[] = {[2] = 0xC0, [3] = 0xE0, [4] = 0xF0};
    char bytes[4];
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        bytes[i] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)(lead[size] | code);
    job_text_add_bytes(out, bytes, size);
}

/* Not by iconv, whose tables are shared libraries that a static program cannot count on. */
static bool convert(const char *encoding, const char *bytes, size_t size, job_text *out) {
    for (size_t step = 0; size > 0; bytes += step, size -= step) {
        uint32_t code = 0;
        step = encoding == western ? read_western((unsigned char)*bytes, &code)
                                   : read_wide(encoding, bytes, size, &code);
        if (step == 0)
            return false;
        add_character(code, out);
    }
    return true;
}

/* Tools that add a mark do not always look for one first. */
static void drop_marks(job_text *text) {
    size_t start = 0;
    while (starts_with(text->bytes + start, text->size - start, utf8_mark, MARK_SIZE))
        start += MARK_SIZE;
    text->size -= start;
    memmove(text->bytes, text->bytes + start, text->size + 1);
}

/* For bytes that are not UTF-8. They could be damaged UTF-8, in which most characters are still
 * sound, or another script's code page. Either would come out garbled. */
static bool looks_western(const char *bytes, size_t size) {
    size_t sound = 0;
    size_t stray = 0;
    for (size_t at = 0; at < size;) {
        size_t step = job_read_character(bytes + at, size - at, &(uint32_t){0});
        sound += step > 1;
        stray += step == 0;
        at += step > 0 ? step : 1;
    }
    return !starts_with(bytes, size, utf8_mark, MARK_SIZE) && sound < stray &&
           job_reads_as_western(bytes, size);
}

const char *job_decode(const char *bytes, size_t size, job_text *out) {
    const char *encoding = wide_encoding(bytes, size);
    size_t prefix = encoding ? 0 : sound_prefix(bytes, size);
    if (!encoding && prefix < size && looks_western(bytes, size))
        encoding = western;
    job_text_add_bytes(out, bytes, encoding ? 0 : prefix);
    bool sound = encoding ? convert(encoding, bytes, size, out) : prefix == size;
    if (!out->failed)
        drop_marks(out);
    if (sound)
        return NULL;
    return encoding ? encoding : "UTF-8";
}

json_t *job_json_mended(const char *string) {
    job_text text = {0};
    for (size_t left = strlen(string);;) {
        size_t prefix = sound_prefix(string, left);
        job_text_add_bytes(&text, string, prefix);
        if (prefix == left)
            break;
        job_text_add(&text, "\xEF\xBF\xBD");
        string += prefix + 1;
        left -= prefix + 1;
    }
    json_t *result = text.failed ? NULL : json_stringn(text.bytes, text.size);
    job_text_free(&text);
    return result;
}

size_t job_count_characters(const char *utf8, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += !is_continuation((unsigned char)utf8[i]);
    return count;
}
