/* Requests as people save and mistype them. */
#include <criterion/criterion.h>
#include <iconv.h>
#include <string.h>

#include "server/text/encoding.h"
#include "server/text/text.h"
#include "tests/support/jobs.h"

#define REST "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 100000, \"seed\": 1}"
#define NAMED(name) "{\"name\": \"" name "\", " REST

TestSuite(job_files, .timeout = 120);

static void expect_same_job(const char *bytes, size_t size, const char *clean_text) {
    job_errors errors = {0};
    job_spec *job = job_read(bytes, size, &job_default_limits, &errors);
    cr_assert(job, "%s", jobs_refusal_of_bytes(bytes, size, NULL));
    job_spec *clean = jobs_read(clean_text);
    cr_expect(json_equal(job_request(job), job_request(clean)), "%s", bytes);
    job_free(clean);
    job_free(job);
}

static void expect_cause(const char *text, const char *place, const char *cause) {
    const char *refusal = jobs_refusal_of_bytes(text, strlen(text), NULL);
    cr_expect(strstr(refusal, place) && strstr(refusal, cause), "%s\ngave: %s", text, refusal);
}

Test(job_files, other_spellings_give_the_clean_job) {
    static const char *const spellings[] = {
        "\xEF\xBB\xBF" NAMED("Größe €"),
        "\xEF\xBB\xBF\xEF\xBB\xBF" NAMED("Größe €"),
        NAMED("Gr\366\337e \200"),
        "{\r\n\t\"name\": \"Größe €\",\r\n" REST "\r\n",
        "{\"NAME\": \"Größe €\", \"Model\": {\"Family\": \"Waclaw\", \"BETA\": \"1.2\", "
        "\"gamma \": \" 3e-1\"}, \"particles\": 1e5, \"Seed\": \"1\", \"sites\": \"Auto\"}",
        "{\"$schema\": \"job.schema.json\", \"name\": \"Größe €\", \"model\": {\"beta\": 1.20, "
        "\"gamma\": 0.3}, \"particles\": 100000.0, \"seed\": 1.0, \"density\": null}",
    };
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++)
        expect_same_job(spellings[i], strlen(spellings[i]), NAMED("Größe €"));
}

static void add_unit(job_text *out, unsigned code, size_t width, bool big_endian) {
    for (size_t i = 0; i < width; i++)
        job_text_add_bytes(out, &(char){(char)(code >> 8 * (big_endian ? width - 1 - i : i))}, 1);
}

Test(job_files, wide_encodings_give_the_clean_job) {
    for (unsigned form = 0; form < 8; form++) {
        size_t width = form & 1 ? 4 : 2;
        bool big_endian = form & 2;
        job_text wide = {0};
        if (form & 4)
            add_unit(&wide, 0xFEFF, width, big_endian);
        for (const char *at = NAMED("?"); *at; at++)
            add_unit(&wide, *at == '?' ? 0x3B2 : (unsigned)*at, width, big_endian);
        expect_same_job(wide.bytes, wide.size, NAMED("β"));
        cr_expect(strstr(jobs_refusal_of_bytes(wide.bytes, wide.size - 1, NULL), "are not UTF-"));
        job_text_free(&wide);
    }
}

Test(job_files, text_that_would_be_garbled_is_refused) {
    expect_cause(NAMED("Du\353 Löfé"), "column 13:", "save the file as UTF-8");
    expect_cause(NAMED("\330\350\360\350\355\340 \352\340\357\353\350"), "column 11:", "UTF-8");
    expect_cause(NAMED("a\201"), "column 12:", "not Windows-1252");
}

static job_text saved_as(const char *code_page, const char *name) {
    char request[256], saved[1024];
    size_t size = (size_t)snprintf(request, sizeof request, NAMED("%s"), name), room = sizeof saved;
    iconv_t converter = iconv_open(code_page, "UTF-8");
    cr_assert_eq(iconv(converter, &(char *){request}, &size, &(char *){saved}, &room), 0,
                 "%s in %s", name, code_page);
    iconv_close(converter);
    job_text text = {0};
    job_text_add_bytes(&text, saved, sizeof saved - room);
    return text;
}

Test(job_files, decoding_undoes_iconv) {
    static const char *const cases[][2] = {
        {"UTF-16LE", "é β € 𝛽 \U0010FFFF"},
        {"UTF-16BE", "é β € 𝛽"},
        {"UTF-32LE", "é β € 𝛽"},
        {"UTF-32BE", "é β € 𝛽"},
        {"CP1252", "„Šaš“ – ‘Žaž’ — œu Œa AŸ ‹a› 5‰ a… a™ a† • a”"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job_text file = saved_as(cases[i][0], cases[i][1]), text = {0};
        cr_expect_null(job_decode(file.bytes, file.size, &text), "%s", cases[i][0]);
        cr_expect(strstr(text.bytes, cases[i][1]), "%s", text.bytes);
        job_text_free(&file);
        job_text_free(&text);
    }
    job_text text = {0};
    cr_expect_str_eq(job_decode("{\0\x35\xD8}\0", 6, &text), "UTF-16LE", "half a surrogate pair");
    job_text_free(&text);
}

Test(job_files, short_names_in_other_code_pages_are_refused) {
    static const char *const names[][2] = {
        {"CP949", "응축"},
        {"CP949", "폭"},
        {"CP949", "test 한글"},
        {"CP949", "scan한"},
        {"CP949", "β scan"},
        {"GBK", "测试"},
        {"GBK", "宽度 scan"},
        {"GBK", "run化"},
        {"GBK", "第1次"},
        {"BIG5", "凝聚"},
        {"BIG5", "一"},
        {"BIG5", "N大"},
        {"CP932", "テスト"},
        {"CP932", "日本"},
        {"CP932", "実験"},
        {"EUC-JP", "幅"},
        {"CP1251", "тест"},
        {"CP1251", "a\\nда"},
        {"CP1253", "β scan"},
        {"CP1255", "שם"},
        {"CP1250", "mały układ"},
        {"CP1250", "gęstość"},
        {"CP1250", "wartości"},
        {"CP1250", "duży"},
        {"CP1250", "příklad"},
        {"CP1250", "cząstki"},
        {"CP1250", "měření"},
        {"CP1250", "částice"},
        {"CP1250", "průměr"},
        {"CP1250", "első"},
        {"CP1250", "sűrűség vizsgálatát bővítve"},
        {"CP1254", "yoğuşma"},
        {"CP1254", "parçacık"},
        {"CP1254", "genişlik"},
        {"CP1254", "sıcaklık"},
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        job_text file = saved_as(names[i][0], names[i][1]);
        cr_expect(strstr(jobs_refusal_of_bytes(file.bytes, file.size, NULL), "save the file as"),
                  "%s in %s", names[i][1], names[i][0]);
        job_text_free(&file);
    }
}

Test(job_files, western_names_are_read) {
    static const char *const names[] = {
        "Größe",
        "condensação",
        "CONDENSAÇÃO",
        "Ääni ja sää",
        "créée à Orléans",
        "„Über“ – café…",
        "¿Qué?",
        "«été»",
        "þýðing",
        "5 µm ± 1 Å, 3°",
        "l’été",
        "cœur",
        "N × M²",
        "ÉTÉ",
        "³He, a³, cm³",
        "año, nº 3",
        "così più",
        "simulações",
        "Alþingi við",
        "første kørsel",
        "1ère",
        "sûr",
        "sigma³, Länge³",
        "Sánchez–Lefèvre, Sørensen–García",
        "Kœnig, Frœhlich, Kœchlin",
        "2ºensaio, nºtotal",
        "orkuþéttleiki, orkuþörf",
        "sjálvstøðug frásøgn",
        "Tõnu võrdlus",
        "“naïve”",
        "«\302\240où\302\240»",
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        job_text file = saved_as("CP1252", names[i]), clean = saved_as("UTF-8", names[i]);
        expect_same_job(file.bytes, file.size, clean.bytes);
        job_text_free(&file);
        job_text_free(&clean);
    }
}

Test(job_files, a_slip_is_named_with_its_place) {
    static const char *const cases[][3] = {
        {"{\"a\": 1,\n}", "line 1, column 8:", "trailing comma"},
        {"{\"a\": [1, 2, ]}", "line 1, column 12:", "trailing comma"},
        {"{\r\n  // mass\r\n  \"a\": 1}", "line 2, column 3:", "no comments"},
        {"{\"é\": 1 /* x */}", "line 1, column 9:", "no comments"},
        {"# job\n{}", "line 1, column 1:", "no comments"},
        {"{'a': 1}", "line 1, column 2:", "single quotes"},
        {"'{a: 1}'", "line 1, column 1:", "single quotes"},
        {"{“a”: 1}", "line 1, column 2:", "curly quotes"},
        {"{\"a”: 1}", "line 1, column 2:", "curly quote"},
        {"{\223a\224: 1}", "line 1, column 2:", "curly quotes"},
        {"{\"beta\": 1,2}", "line 1, column 11:", "decimal comma"},
        {"{\"beta\": -0,25, \"a\": 1}", "line 1, column 12:", "decimal comma"},
        {"{\"particles\": 100,000}", "line 1, column 18:", "thousands separator"},
        {"{\"a\": 1,\n \"b\": 2, \"a\": 3}", "line 2, column 10:", "repeated"},
        {"job.json", "line 1, column 1:", "put @ before the name"},
        {"../runs/scan 1.JSON", "line 1, column 1:", "put @ before the name"},
        {"2024.json", "line 1, column 1:", "put @ before the name"},
        {"{beta: 1}", "line 1, column 2:", "double quotes around it"},
        {"{\"a\": .5}", "line 1, column 7:", "digit on each side"},
        {"{\"a\": 10^5}", "line 1, column 9:", "1e5"},
        {"{\"a\": 1d5}", "column 7:", "write 1d5 as 1e5"},
        {"{\"a\": 1.5D-3}", "column 7:", "write 1d5 as 1e5"},
        {"{\"a\": 1_000}", "column 7:", "thousands separator"},
        {"{\"a\": 10 000}", "column 7:", "thousands separator"},
        {"{\"a\": 10'000}", "column 7:", "thousands separator"},
        {"{\"a\": 1/2}", "column 7:", "no arithmetic"},
        {"{\"a\": [1e-05, 2 * 3]}", "column 15:", "no arithmetic"},
        {"{\"a\": 1e3-1}", "column 7:", "no arithmetic"},
        {"{\"a\": 1 // half\n}", "column 9:", "no comments"},
        {"{\"a\": 100L}", "column 7:", "no suffix"},
        {"{\"a\": 0x10}", "column 7:", "only decimal digits"},
        {"{\"a\": +1}", "column 7:", "plus sign"},
        {"{\"a\": 007}", "column 7:", "begin with a zero"},
        {"{\"a\": 1e}", "column 7:", "exponent needs digits"},
        {"{\"a\": 1:10}", "column 7:", "a range is written"},
        {"{\"a\": None}", "column 7:", "JSON has null"},
        {"'{model:{beta:1.2}}'", "column 1:", "Windows' cmd"},
        {"'{model:", "column 1:", "-d @job.json"},
        {"{model:{beta:1.2}}", "column 2:", "PowerShell"},
        {"model=beta&model=gamma&particles=100", "column 1:", "web form"},
        {"{\"a\": NaN}", "line 1, column 7:", "finite"},
        {"{\"a\":\302\2401}", "line 1, column 6:", "no-break space"},
        {"{\"a\": 1\n \"b\": 2}", "line 2,", "a comma or a closing bracket is missing"},
        {"{\"a\": {\"b\": 1}", "line 1,", "ends too soon"},
        {"{} {}", "line 1, column 4:", "more text after"},
        {" \n", "line 1, column 1:", "empty"},
        /* What stands within a string is no slip. */
        {"{\"a\": \"it's 1,5 // “x”,}\", \"b\": 1,}", "column 34:", "trailing comma"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_cause(cases[i][0], cases[i][1], cases[i][2]);
}

Test(job_files, slips_that_are_valid_json_are_named_too) {
    expect_cause("{\"model\": {\"beta\": \"1,2\"}}", "/model/beta:", "decimal comma");
    expect_cause("{\"model\": {\"beta\": [1,2, 1,4]}}", "/model/beta:", "decimal comma");
    expect_cause("{\"Seed\": 2, " REST, "/seed:", "repeated key");
}
