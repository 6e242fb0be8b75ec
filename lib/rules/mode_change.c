#include "rules/mode_change.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
	ALL_BITS = 07777,
	SET_ID_BITS = S_ISUID | S_ISGID,
	EXECUTE_BITS = 0111,
};

/* One operator with its operand, such as the "+x" of "ug+x-w". */
struct mode_action {
	char sign;    /* + - or = */
	unsigned who; /* the bits that it may change */
	unsigned bits;
	unsigned copied;    /* in "g=u", the user's bits */
	bool searches;      /* X: execute for directories, and for files that someone may execute */
	bool resets_set_id; /* otherwise "=" leaves a directory setuid and setgid */
};

/* The bits of the letter at *text, which is then skipped; or 0 if it is none of these. */
static unsigned take_letter(const char **text, const char *letters, const unsigned *bits)
{
	const char *found = **text ? strchr(letters, **text) : NULL;

	*text += found != NULL;
	return found ? bits[found - letters] : 0;
}

static unsigned take_who(const char **text)
{
	static const unsigned classes[] = {S_ISUID | S_IRWXU, S_ISGID | S_IRWXG, S_ISVTX | S_IRWXO,
	                                   ALL_BITS};
	unsigned who = 0;

	for (unsigned bits; (bits = take_letter(text, "ugoa", classes));)
		who |= bits;
	return who;
}

static bool take_octal(const char **text, struct mode_action *action)
{
	const size_t digits = strspn(*text, "01234567");
	const unsigned long value = strtoul(*text, NULL, 8);

	if (digits == 0 || value > ALL_BITS)
		return false;
	action->bits = (unsigned)value;
	action->resets_set_id = digits > 4;
	*text += digits;
	return true;
}

static void take_permissions(const char **text, struct mode_action *action)
{
	static const unsigned classes[] = {S_IRWXU, S_IRWXG, S_IRWXO};
	static const unsigned permissions[] = {0444, 0222, EXECUTE_BITS, SET_ID_BITS, S_ISVTX};

	action->copied = take_letter(text, "ugo", classes);
	while (!action->copied && **text && strchr("rwxstX", **text)) {
		if (**text == 'X') {
			action->searches = true;
			++*text;
		}
		action->bits |= take_letter(text, "rwxst", permissions);
	}
}

/* Returns the number of actions, or 0 if the text is malformed. */
static size_t parse_clauses(const char *text, struct mode_action *actions)
{
	size_t count = 0;

	do {
		const unsigned who = take_who(&text);
		const size_t before = count;

		while (*text && strchr("+-=", *text)) {
			struct mode_action *action = &actions[count++];

			*action = (struct mode_action){*text++, .who = who ? who : ALL_BITS};
			if (!who && take_octal(&text, action))
				action->resets_set_id = true;
			else
				take_permissions(&text, action);
		}
		if (count == before || (*text && *text != ','))
			return 0;
	} while (*text++);
	return count;
}

int mode_change_parse(struct mode_change *change, const char *text, struct arena *arena,
                      struct error *error)
{
	struct mode_action *actions = arena_allocate(arena, (strlen(text) + 1) * sizeof(*actions));
	const char *rest = text;

	if (!actions)
		return fail_memory(error);
	actions[0] = (struct mode_action){'=', .who = ALL_BITS};

	const size_t count =
		take_octal(&rest, actions) && !*rest ? 1 : parse_clauses(text, actions);

	if (count == 0)
		return fail_usage(error, "'%s' is not a mode such as 644 or u=rwX,go=rX", text);
	*change = (struct mode_change){actions, count};
	return 0;
}

static unsigned bits_of(const struct mode_action *action, unsigned mode)
{
	unsigned bits = action->bits;

	for (unsigned each = EXECUTE_BITS; each <= 0444; each <<= 1)
		if (mode & action->copied & each)
			bits |= each;
	if (action->searches && (S_ISDIR(mode) || (mode & EXECUTE_BITS)))
		bits |= EXECUTE_BITS;
	return bits & action->who;
}

uint16_t mode_change_apply(const struct mode_change *change, uint16_t mode)
{
	unsigned result = mode;

	for (size_t i = 0; i < change->count; i++) {
		const struct mode_action *action = &change->actions[i];
		const unsigned bits = bits_of(action, result);
		const unsigned kept = S_ISDIR(mode) && !action->resets_set_id ? SET_ID_BITS : 0;

		if (action->sign == '=')
			result &= ~action->who | kept;
		result = action->sign == '-' ? result & ~bits : result | bits;
	}
	return (uint16_t)(result & ALL_BITS);
}
