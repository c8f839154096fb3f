/* Case folding, from the C library's tables of Unicode. */
#include <limits.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

#include "server/text/encoding.h"

/* 0 on a system without C.UTF-8, where only ASCII is folded. */
static locale_t unicode;

static void open_unicode(void) {
    unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

char *job_fold_case(const char *utf8) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_unicode);
    locale_t before = uselocale(unicode);
    job_text folded = {0};
    job_text_add(&folded, "");
    for (size_t left = strlen(utf8), size = 0; left > 0; left -= size, utf8 += size) {
        uint32_t code = 0;
        char bytes[MB_LEN_MAX];
        size = job_read_character(utf8, left, &code);
        /* By way of the capital, so that both forms of sigma meet. */
        size_t length = wcrtomb(bytes, (wchar_t)towlower(towupper(code)), &(mbstate_t){0});
        bool known = size > 0 && length != (size_t)-1;
        size += size == 0;
        job_text_add_bytes(&folded, known ? bytes : utf8, known ? length : size);
    }
    uselocale(before);
    return job_text_take(&folded, NULL);
}
