/* Checks bytes against a digest as container images write it: "sha256:" or "sha512:", and hex. */
#pragma once

#include <nettle/nettle-meta.h>
#include <nettle/sha2.h>
#include <stdbool.h>

#include "compress/input.h"

enum {
	DIGEST_TEXT_SIZE = sizeof("sha512:") + 2 * SHA512_DIGEST_SIZE
};

struct digest {
	const struct nettle_hash *hash;
	union {
		struct sha256_ctx sha256;
		struct sha512_ctx sha512;
	} state;
	const char *expected;
	struct input_observer observer; /* adds all that an input reads */
};

bool digest_is_valid(const char *text);

/* Fails if the text is not valid. It must outlive the digest. */
int digest_begin(struct digest *digest, const char *expected, struct error *error);
void digest_update(struct digest *digest, const void *data, size_t size);

/* Fails unless the bytes so far have the expected digest, which the message calls `role`. */
int digest_check(struct digest *digest, const char *role, struct error *error);
