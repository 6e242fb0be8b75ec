/* The partitions in the summary of a disk. */
#pragma once

#include "xfspack.h"

#include "common/json.h"

void print_parts(FILE *stream, const xfspack *image);
void print_parts_json(struct json *json, const xfspack *image);
