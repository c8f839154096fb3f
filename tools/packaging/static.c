/* Linked into the static program only. A machine's nsswitch.conf may name modules, which would be
 * loaded although they were built for another C library. These services are built in. */
#include <nss.h>

__attribute__((constructor)) static void use_built_in_name_services(void) {
    __nss_configure_lookup("hosts", "files dns");
    __nss_configure_lookup("passwd", "files");
}
