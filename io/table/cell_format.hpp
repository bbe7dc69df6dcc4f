#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace freshsim {

/// What a workbook shows a stored number as.
enum class CellFormat { number, date, clock };

/// One that the standard gives a number.
CellFormat built_in_format(std::uint64_t id);
/// One that is spelled out, such as `d/m/yy` or `[h]:mm:ss`.
CellFormat format_of_code(std::string_view code);

/// A count of days as in ISO 8601, to the millisecond. The hours of a clock may pass 24. Dates count from
/// 1899-12-30, or from 1904.
std::string shown_time(double days, CellFormat format, bool from_1904);

}  // namespace freshsim
