/* A first source that is an image, and has no --to, gives the new filesystem its defaults. */
#pragma once

#include "build/build.h"

/* Sets the model of build->geometry, or clears it. It reads only the source's superblock. */
void look_at_first_source(struct build *build);

/* Once the sources are read: fails if that look missed the image, or saw another. */
int confirm_first_source(const struct build *build, struct error *error);
