/* A character at a time, because libunistring takes only aligned units in the host's byte order. */
#include "base/utf16.h"

#include <unistr.h>

#include "base/text.h"

size_t utf16_from_utf8(le16 *units, const char *text)
{
	size_t count = 0;

	while (*text) {
		uint16_t pair[2];
		const int length = u16_uctomb(pair, utf8_next_character(&text), 2);

		for (int i = 0; i < length; i++)
			units[count++] = to_le16(pair[i]);
	}
	return count;
}

size_t utf16_to_utf8(char **out, const le16 *units, size_t count)
{
	for (size_t at = 0; at < count;) {
		const uint16_t pair[2] = {from_le16(units[at]),
		                          at + 1 < count ? from_le16(units[at + 1]) : 0};
		ucs4_t character;
		const int length = u16_mbtoucr(&character, pair, 2);

		if (length < 0)
			return at;
		*out += u8_uctomb((uint8_t *)*out, character, 4);
		at += (size_t)length;
	}
	return count;
}
