/* The platform of a container image, as in linux/arm/v7. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

enum {
	PLATFORM_PART_SIZE = 32
};

/* In lower case, with Go's names for architectures, and no variant where that is the baseline. */
struct platform {
	char os[PLATFORM_PART_SIZE];
	char architecture[PLATFORM_PART_SIZE]; /* empty if the platform is not known */
	char variant[PLATFORM_PART_SIZE];
	bool names_variant; /* even if that is the baseline */
};

/* Any of the three may be NULL. */
struct platform platform_of(const char *os, const char *architecture, const char *variant);

/* Reads OS/ARCH[/VARIANT]. */
int platform_parse(const char *text, struct platform *platform, struct error *error);

/* 2 if they are equal, 1 if `offered` only adds a variant where none is wanted, or else 0. */
int platform_fit(const struct platform *wanted, const struct platform *offered);

struct platform_text {
	char text[3 * PLATFORM_PART_SIZE];
};

struct platform_text platform_text(const struct platform *platform);
