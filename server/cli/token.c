/* `pfss token`, and the token of a server's first start. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "server/cli/commands.h"
#include "server/http/token.h"
#include "server/log.h"

/* A name stands bare in logs and addresses. */
static bool check_name(const char *name) {
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                  "0123456789._@-";
    size_t length = strspn(name, allowed);
    if (strncmp(name, HTTP_TOKEN_PREFIX, strlen(HTTP_TOKEN_PREFIX)) == 0 &&
        length > HTTP_TOKEN_RANDOM_BYTES) {
        fputs("pfss: give the token's name, not the token; `pfss token list` has the names\n",
              stderr);
        return false;
    }
    if (length == 0 || length >= STORE_NAME_SIZE || name[length] != '\0' || *name == '-') {
        fprintf(stderr, "pfss: a token's name is 1 to %d ASCII letters, digits and . _ @ -\n",
                STORE_NAME_SIZE - 1);
        return false;
    }
    return true;
}

static bool check_change(const cli_settings *settings, store_status status) {
    if (status != STORE_OK)
        fprintf(stderr, "pfss: \"%s\" in %s: %s\n", settings->operands.items[1], settings->db,
                store_reason());
    return status == STORE_OK;
}

static bool add(store *database, const cli_settings *settings) {
    const char *name = settings->operands.items[1];
    http_token token = http_token_draw();
    if (!check_change(settings, store_add_token(database, name, settings->admin, token.hash)))
        return false;
    fprintf(stderr, "Added %s \"%s\" to %s. Keep it now: it cannot be shown again.\n",
            settings->admin ? "the admin token" : "the token", name, settings->db);
    puts(token.text);
    return true;
}

static bool revoke_named(store *database, const cli_settings *settings) {
    const char *name = settings->operands.items[1];
    if (!check_change(settings, store_revoke_token(database, name)))
        return false;
    fprintf(stderr, "Revoked the token \"%s\".\n", name);
    return true;
}

static void print_time(int64_t milliseconds) {
    char text[32] = "-";
    time_t seconds = (time_t)(milliseconds / 1000);
    struct tm utc;
    if (milliseconds > 0 && gmtime_r(&seconds, &utc) != NULL)
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", &utc);
    printf("  %s", text);
}

static bool list(store *database, const cli_settings *settings) {
    (void)settings;
    store_token *tokens = NULL;
    size_t count = 0;
    if (!cli_check(store_list_tokens(database, &tokens, &count)))
        return false;
    printf("%-20s  %-5s  %-20s  %s\n", "NAME", "ROLE", "CREATED", "REVOKED");
    for (size_t i = 0; i < count; i++) {
        printf("%-20s  %-5s", tokens[i].name, tokens[i].admin ? "admin" : "user");
        print_time(tokens[i].created);
        print_time(tokens[i].revoked);
        putchar('\n');
    }
    free(tokens);
    return true;
}

typedef struct {
    const char *name;
    int operands;
    store_mode mode;
    bool (*run)(store *database, const cli_settings *settings);
} action;

static int run_action(const action *chosen, const cli_settings *settings) {
    if (chosen->operands > 1 && !check_name(settings->operands.items[1]))
        return EXIT_BAD_REQUEST;
    store *database = NULL;
    bool is_new = access(settings->db, F_OK) != 0;
    if (!cli_check(store_open(settings->db, chosen->mode, &database)))
        return EXIT_FAILURE;
    if (is_new) /* in the wrong folder, the real server would stay open */
        fprintf(stderr, "Created the database %s. For a running server, give its --db.\n",
                settings->db);
    bool done = chosen->run(database, settings);
    store_close(database);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int cli_token(const cli_settings *settings) {
    static const action actions[] = {
        {"add", 2, STORE_TOOL, add},
        {"list", 1, STORE_EXISTING, list},
        {"revoke", 2, STORE_EXISTING, revoke_named},
    };
    for (size_t i = 0; i < sizeof actions / sizeof *actions; i++)
        if (strcmp(settings->operands.items[0], actions[i].name) == 0 &&
            settings->operands.count == actions[i].operands)
            return run_action(&actions[i], settings);
    fputs("Usage: pfss token add NAME [--admin] | list | revoke NAME [--db FILE]\n", stderr);
    return EXIT_BAD_REQUEST;
}

static bool write_secret(const char *path, const char *secret) {
    mode_t private = S_IRUSR | S_IWUSR;
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, private);
    bool written = file >= 0 && fchmod(file, private) == 0 && dprintf(file, "%s\n", secret) > 0 &&
                   fsync(file) == 0;
    if (!written)
        fprintf(stderr, "pfss: cannot write the first token to %s: %s\n", path, strerror(errno));
    if (file >= 0)
        close(file);
    return written;
}

bool cli_token_make_first(store *database, const char *path) {
    bool has_tokens = false;
    if (!cli_check(store_has_tokens(database, &has_tokens)) || has_tokens)
        return has_tokens;
    /* The file comes first: a token that nobody can read would lock the server. */
    http_token token = http_token_draw();
    if (!write_secret(path, token.text) ||
        !cli_check(store_add_token(database, "admin", true, token.hash)))
        return false;
    log_warning("server made an admin token: read it from %s, then delete that file", path);
    return true;
}
