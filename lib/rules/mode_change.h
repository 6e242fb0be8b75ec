/* Modes as chmod(1) takes them: 644, or u=rwX,go=rX. No umask applies. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/error.h"

/* Zeroed, it changes nothing. */
struct mode_change {
	const struct mode_action *actions;
	size_t count;
};

int mode_change_parse(struct mode_change *change, const char *text, struct arena *arena,
                      struct error *error);

/* The new permission bits for a file of this type and mode. */
uint16_t mode_change_apply(const struct mode_change *change, uint16_t mode);
