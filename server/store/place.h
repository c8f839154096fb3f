/* The folder that a database is in: whether it is a safe one, and who owns what is made there. */
#ifndef PFSS_SERVER_STORE_PLACE_H
#define PFSS_SERVER_STORE_PLACE_H

#include <stdint.h>

/* What threatens a database at this absolute path, and what to do; NULL for nothing. */
const char *place_danger(const char *path);
/* The same by the type that statfs gives. */
const char *place_danger_on(uint32_t file_system, const char *path);

/* Gives a file that root has just made to the owner of its folder, such as the service's user. */
void place_hand_over(int file, const char *path);

#endif
