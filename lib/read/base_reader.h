/* Reads the base of an update, for a caller that knows nothing else of the reader. */
#pragma once

#include "format/disk/inode.h"
#include "format/disk/quota.h"
#include "survey/survey.h"

/* What is known as soon as the image is open. */
struct base_facts {
	struct disk_superblock super;
	struct disk_inode root;
	struct uuid metadata_uuid;
	struct surveyed_file file;
	const char *format;
};

struct base_reader;

/* NULL on failure. The messages do not name the file. */
struct base_reader *base_reader_open(const char *path, struct base_facts *facts,
                                     struct error *error);

/* As survey_filesystem(). The survey's medium lasts as long as the reader. */
int base_reader_survey(struct base_reader *reader, struct survey *survey, struct error *error);

/* After the survey. They last as long as the reader. */
struct quota_limits base_reader_quota_limits(const struct base_reader *reader,
                                             enum quota_kind kind);

void base_reader_close(struct base_reader *reader);
