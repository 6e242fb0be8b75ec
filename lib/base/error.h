/*
 * A function that can fail takes a struct error, and returns -1 (or NULL) after filling it. The
 * message is one line: the object, the cause and, where there is one, the remedy. Control bytes
 * and invalid UTF-8 are escaped here, so callers pass names as they are.
 */
#pragma once

#include <stdarg.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

/* The values are those of enum xfspack_error_code. */
enum error_kind {
	ERROR_NONE,
	ERROR_FAILED,
	ERROR_USAGE,     /* an option is wrong, whatever the input */
	ERROR_TOO_SMALL, /* a larger image would do */
	ERROR_MEMORY,
	ERROR_CANCELLED,
};

struct error {
	enum error_kind kind;
	unsigned advice_length; /* of the end of the message that names an option */
	char message[1024];     /* a longer one loses its middle, so that the cause survives */
};

void error_set(struct error *error, enum error_kind kind, int errnum, const char *format, ...)
	PRINTF_LIKE(4, 5);
void error_vset(struct error *error, enum error_kind kind, int errnum, const char *format,
                va_list arguments) PRINTF_LIKE(4, 0);
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Appends "; " and a way out that needs an option of xfspack. */
void error_advise(struct error *error, const char *advice);

/* Takes that away again, for a command that lacks the option. */
void error_drop_advice(struct error *error);

static inline int failure(void)
{
	return -1;
}

/* Each of these evaluates to -1, in a way that compilers and analysers can see. */
#define fail_as(error, kind, ...) (error_set(error, kind, 0, __VA_ARGS__), failure())
#define fail_with(error, ...) fail_as(error, ERROR_FAILED, __VA_ARGS__)
#define fail_usage(error, ...) fail_as(error, ERROR_USAGE, __VA_ARGS__)
#define fail_memory(error) fail_as(error, ERROR_MEMORY, "out of memory")
/* Appends ": " and the description of errnum. */
#define fail_errno(error, errnum, ...)                                                             \
	(error_set(error, ERROR_FAILED, errnum, __VA_ARGS__), failure())
/* Puts the text and ": " before the message that is already there. */
#define fail_in(error, ...) (error_prefix(error, __VA_ARGS__), failure())

/* As fail_with(), and then error_advise(). */
#define fail_advising(error, advice, ...)                                                          \
	(error_set(error, ERROR_FAILED, 0, __VA_ARGS__), error_advise(error, advice), failure())
