#include "base/fingerprint.h"

#include <xxhash.h>

#include "base/endian.h"

/* The same hash with AVX2 or AVX-512, in builds of xxHash that choose at run time. */
__attribute__((weak)) XXH128_hash_t XXH3_128bits_dispatch(const void *bytes, size_t size);

static XXH128_hash_t hash(const void *bytes, size_t size)
{
	return (XXH3_128bits_dispatch ? XXH3_128bits_dispatch : XXH3_128bits)(bytes, size);
}

void fingerprint_add(struct fingerprint *sum, uint32_t kind, uint32_t owner, uint64_t position,
                     const void *bytes, size_t size)
{
	const XXH128_hash_t inner = hash(bytes, size);
	const be64 words[] = {to_be64(inner.low64), to_be64(inner.high64),
	                      to_be64((uint64_t)kind << 32 | owner), to_be64(position)};
	const XXH128_hash_t outer = XXH3_128bits(words, sizeof(words));

	fingerprint_merge(sum, (struct fingerprint){outer.low64, outer.high64});
}

int fingerprint_note(struct fingerprint *noted, struct fingerprint found, bool is_derived,
                     struct error *error)
{
	if (!is_derived)
		*noted = found;
	else if (noted->low != found.low || noted->high != found.high)
		return fail_with(error, "a source changed while the image was being written");
	return 0;
}
