#!/usr/bin/env bats
# --mtime and SOURCE_DATE_EPOCH.

load ../../support/common
load ../../support/trees

make_archive() {
	printf '%s\n' 'early mtime=999.5' 'edge mtime=1000.5' 'implied/late mtime=2000' |
		"$SUPPORT/tar_of.py" >times.tar
}

@test "SOURCE_DATE_EPOCH lowers later times, and dates implied directories" {
	make_archive
	pack times.tar
	assert_stat implied %Y 0
	SOURCE_DATE_EPOCH=1000 pack times.tar
	assert_stat early %.1Y 999.5
	for path in . edge implied implied/late; do assert_stat "$path" %.1Y 1000.0; done
}

@test "SOURCE_DATE_EPOCH is a number or empty" {
	make_archive
	SOURCE_DATE_EPOCH='' xfspack plan times.tar
	SOURCE_DATE_EPOCH=2024-01-01 assert_refused 2 SOURCE_DATE_EPOCH xfspack plan times.tar
}

@test "--mtime sets every time, whatever the epoch" {
	make_archive
	SOURCE_DATE_EPOCH=5 pack --mtime 1700000000.25 times.tar
	assert_equal "$(find m -exec stat -c %.2Y {} + | sort -u)" 1700000000.25
	pack --mtime @-1.25 times.tar
	TZ=UTC assert_stat early %y '1969-12-31 23:59:58.750000000 +0000'
}

@test "--mtime reads dates as date(1) does in UTC, in any time zone" {
	make_archive
	for time in 2024-02-29 '2024-02-29 13:14:15' 2024-02-29T13:14:15.25+05:30 20240229T1314Z \
		1960-01-01T00:00:00-08 '1999-12-31t23:59:59,1234567891 UTC'; do
		TZ=JST-9 xfspack build -q -o first.img --mtime "$time" times.tar
		xfspack build -q -o second.img --mtime "$(date -u -d "${time/T1314/ 1314}" +%s.%N)" times.tar
		cmp first.img second.img
	done
}

@test "--mtime refuses what is no time" {
	for time in '' now 2023-02-29 2024-13-01 2024-00-10 2024-01-00 01/02/2024 2024-01-01T25:00 \
		2024-01-01T10:00+1 1e9 99999999999999999999 24-05-01 2024111T10:00 2024-04-31 \
		2024-01-01T10:00:60 2024-01-01T10:00.5 2024-01-01T10:00+24 2024-01-01T10:00:00. @2024-01-01; do
		assert_refused 2 --mtime xfspack plan --mtime "$time" .
	done
}
