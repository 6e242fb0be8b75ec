#include "source/container/digest.h"

#include <nettle/base16.h>
#include <string.h>

#include "base/arithmetic.h"

static const struct nettle_hash *find_hash(const char *text)
{
	const struct nettle_hash *const hashes[] = {&nettle_sha256, &nettle_sha512};

	for (size_t i = 0; i < COUNT_OF(hashes); i++) {
		const size_t length = strlen(hashes[i]->name);
		const size_t digits = 2 * (size_t)hashes[i]->digest_size;

		if (strlen(text) == length + 1 + digits && text[length] == ':' &&
		    strncmp(text, hashes[i]->name, length) == 0 &&
		    strspn(text + length + 1, "0123456789abcdef") == digits)
			return hashes[i];
	}
	return NULL;
}

bool digest_is_valid(const char *text)
{
	return find_hash(text) != NULL;
}

static int observe_chunk(void *context, const uint8_t *chunk, size_t size, struct error *error)
{
	(void)error;
	digest_update(context, chunk, size);
	return 0;
}

int digest_begin(struct digest *digest, const char *expected, struct error *error)
{
	digest->hash = find_hash(expected);
	digest->expected = expected;
	digest->observer = (struct input_observer){.observe = observe_chunk, .context = digest};
	if (!digest->hash)
		return fail_with(error, "'%s' is not a SHA-256 or SHA-512 digest", expected);
	digest->hash->init(&digest->state);
	return 0;
}

void digest_update(struct digest *digest, const void *data, size_t size)
{
	digest->hash->update(&digest->state, size, data);
}

int digest_check(struct digest *digest, const char *role, struct error *error)
{
	uint8_t value[SHA512_DIGEST_SIZE];
	char actual[DIGEST_TEXT_SIZE] = "";
	char *hex = stpcpy(stpcpy(actual, digest->hash->name), ":");

	digest->hash->digest(&digest->state, digest->hash->digest_size, value);
	base16_encode_update(hex, digest->hash->digest_size, value);
	if (strcmp(actual, digest->expected) == 0)
		return 0;
	return fail_with(error, "the content does not match its %s: it has %s, not %s", role,
	                 actual, digest->expected);
}
