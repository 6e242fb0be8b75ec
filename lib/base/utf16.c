#include "base/utf16.h"

#include "base/text.h"

enum {
	HIGH_SURROGATE = 0xd800,
	LOW_SURROGATE = 0xdc00,
	SURROGATE_VALUES = 0x400,
	FIRST_PAIRED = 0x10000,
};

size_t utf16_from_utf8(le16 *units, const char *text)
{
	size_t count = 0;

	while (*text) {
		uint32_t character = utf8_next_character(&text);

		if (character >= FIRST_PAIRED) {
			character -= FIRST_PAIRED;
			units[count++] =
				to_le16((uint16_t)(HIGH_SURROGATE + character / SURROGATE_VALUES));
			character = LOW_SURROGATE + character % SURROGATE_VALUES;
		}
		units[count++] = to_le16((uint16_t)character);
	}
	return count;
}

static char *put_utf8(char *out, uint32_t character)
{
	static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
	unsigned more =
		(unsigned)((character >= 0x80) + (character >= 0x800) + (character >= 0x10000));

	*out++ = (char)(leads[more] | character >> 6 * more);
	while (more-- > 0)
		*out++ = (char)(0x80 | (character >> 6 * more & 0x3f));
	return out;
}

static bool is_surrogate(uint32_t unit, uint32_t kind)
{
	return unit - kind < SURROGATE_VALUES;
}

size_t utf16_to_utf8(char **out, const le16 *units, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint32_t character = from_le16(units[i]);

		if (is_surrogate(character, HIGH_SURROGATE) && i + 1 < count &&
		    is_surrogate(from_le16(units[i + 1]), LOW_SURROGATE))
			character = FIRST_PAIRED + (character - HIGH_SURROGATE) * SURROGATE_VALUES +
			            from_le16(units[++i]) - LOW_SURROGATE;
		else if (is_surrogate(character, HIGH_SURROGATE) ||
		         is_surrogate(character, LOW_SURROGATE))
			return i;
		*out = put_utf8(*out, character);
	}
	return count;
}
