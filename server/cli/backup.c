/* pfss backup FILE */
#include <stdlib.h>

#include "server/cli/commands.h"
#include "server/store/store.h"

int cli_backup(const cli_settings *settings) {
    store *database = NULL;
    store_status status = store_open(settings->db, STORE_EXISTING, &database);
    if (status == STORE_OK)
        status = store_backup(database, settings->operands.items[0]);
    if (status != STORE_OK)
        fprintf(stderr, "pfss: %s\n", store_reason());
    store_close(database);
    return status == STORE_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
