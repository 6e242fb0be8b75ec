/* BGZF, which bgzip writes, is gzip in small members whose headers state their size. */
#include <string.h>

#include "base/endian.h"
#include "compress/decoder.h"

struct bgzf_header {
	uint8_t magic[3];
	uint8_t flags;
	uint8_t time_and_origin[6];
	uint8_t extra[6]; /* the length of all subfields, and the name and length of the only one */
	le16 last_byte;   /* the member's size less one */
};

int copy_bgzf_member(struct frame_copy *copy, struct error *error)
{
	enum {
		HAS_EXTRA = 4
	};
	struct bgzf_header header;
	const int status = copy_peek(copy, sizeof(header), error);

	if (status <= 0)
		return status;
	memcpy(&header, copy->input->next, sizeof(header));
	if (header.flags != HAS_EXTRA ||
	    memcmp(header.extra, "\6\0BC\2\0", sizeof(header.extra)) != 0 ||
	    from_le16(header.last_byte) < sizeof(header))
		return 0;
	return copy_bytes(copy, from_le16(header.last_byte) + 1U, error);
}
