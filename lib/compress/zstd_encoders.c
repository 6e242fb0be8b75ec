#define ZSTD_STATIC_LINKING_ONLY /* for a parameter's number; no such function is called */
#include <stdbool.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "compress/encoder.h"

static int check(size_t status, struct error *error)
{
	if (ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation)
		return fail_memory(error);
	return ZSTD_isError(status) ? fail_with(error, "libzstd: %s", ZSTD_getErrorName(status))
	                            : 0;
}

static int set(ZSTD_CCtx *context, ZSTD_cParameter name, int value, struct error *error)
{
	return check(ZSTD_CCtx_setParameter(context, name, value), error);
}

/* Left to itself, libzstd picks the match finder of its middle levels by whether it has SIMD. */
static void *open_context(int level, bool has_checksum, struct error *error)
{
	ZSTD_CCtx *context = ZSTD_createCCtx();

	if (!context)
		(void)fail_memory(error);
	else if (set(context, ZSTD_c_compressionLevel, level, error) == 0 &&
	         set(context, ZSTD_c_checksumFlag, has_checksum, error) == 0 &&
	         set(context, ZSTD_c_useRowMatchFinder, ZSTD_ps_enable, error) == 0)
		return context;
	ZSTD_freeCCtx(context);
	return NULL;
}

static void *open_plain(int level, struct error *error)
{
	return open_context(level, false, error);
}

static void *open_checksummed(int level, struct error *error)
{
	return open_context(level, true, error);
}

static int encode(void *state, const uint8_t *bytes, size_t size, uint8_t *out, size_t *count,
                  struct error *error)
{
	*count = ZSTD_compress2(state, out, encoded_bound(size), bytes, size);
	return check(*count, error);
}

static void close_context(void *state)
{
	ZSTD_freeCCtx(state);
}

const struct encoder_type ZSTD_ENCODER = {ZSTD_CLEVEL_DEFAULT, open_plain, encode, close_context};
const struct encoder_type CHECKSUMMED_ZSTD_ENCODER = {ZSTD_CLEVEL_DEFAULT, open_checksummed, encode,
                                                      close_context};
