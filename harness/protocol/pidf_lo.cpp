#include "protocol/pidf_lo.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kPidf = "urn:ietf:params:xml:ns:pidf";
constexpr std::string_view kDataModel = "urn:ietf:params:xml:ns:pidf:data-model";
constexpr std::string_view kGeopriv = "urn:ietf:params:xml:ns:pidf:geopriv10";
constexpr std::string_view kCivic = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr";
constexpr std::string_view kGml = "http://www.opengis.net/gml";
constexpr std::string_view kShapes = "http://www.opengis.net/pidflo/1.0";
// RFC 4119's own forms, which RFC 5139 and RFC 5491 replace.
constexpr std::string_view kOldCivic = "urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc";
constexpr std::string_view kOldGml = "urn:opengis:specification:gml:schema-xsd:feature:v3.0";

constexpr std::string_view kCrs2d = "urn:ogc:def:crs:EPSG::4326";
constexpr std::string_view kCrs3d = "urn:ogc:def:crs:EPSG::4979";
constexpr std::string_view kMetres = "urn:ogc:def:uom:EPSG::9001";
constexpr std::string_view kRadians = "urn:ogc:def:uom:EPSG::9101";
constexpr std::string_view kDegrees = "urn:ogc:def:uom:EPSG::9102";

/// RFC 5139 4.
constexpr auto kCivicElements = std::to_array<std::string_view>(
    {"country", "A1",  "A2",    "A3",   "A4",      "A5",  "A6",  "PRM",   "PRD",    "RD",  "STS",
     "POD",     "POM", "RDSEC", "RDBR", "RDSUBBR", "HNO", "HNS", "LMK",   "LOC",    "FLR", "NAM",
     "PC",      "BLD", "UNIT",  "ROOM", "SEAT",    "PLC", "PCN", "POBOX", "ADDCODE"});

/// RFC 5491 5.2.
struct Shape {
  std::string_view name_space;
  std::string_view name;
  std::size_t dimensions;  ///< 0 if either reference system will do.
  std::string_view lengths;
  std::string_view angles;
};

constexpr auto kKnownShapes = std::to_array<Shape>({
    {kGml, "Point", 0},
    {kGml, "Polygon", 0},
    {kShapes, "Circle", 2, "radius"},
    {kShapes, "Ellipse", 2, "semiMajorAxis semiMinorAxis", "orientation"},
    {kShapes, "ArcBand", 2, "innerRadius outerRadius", "startAngle openingAngle"},
    {kShapes, "Sphere", 3, "radius"},
    {kShapes, "Ellipsoid", 3, "semiMajorAxis semiMinorAxis verticalAxis", "orientation"},
    {kShapes, "Prism", 3, "height"},
});

std::optional<double> parse_double(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// The element's character data, which comments may split.
std::string text_of(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node child : element.children()) text.append(child.value()).append(" ");
  return std::string(trim(text));
}

class Reader {
 public:
  Reader(std::string_view xml, std::string_view charset) : document_(xml, result_.defects, charset) {}

  PidfLo read() && {
    const pugi::xml_node root = document_.root();
    if (root.empty()) return std::move(result_);
    if (!is_element(root, kPidf, "presence")) {
      defect(root, fmt::format("the root is not <presence> of {}", kPidf));
      return std::move(result_);
    }
    if (root.attribute("entity").empty()) defect(root, "<presence> has no entity attribute", true);
    auto holders = child_elements(root);
    std::ranges::stable_sort(holders, {}, [](pugi::xml_node holder) {
      return is_element(holder, kDataModel, "device") ? 0 : is_element(holder, kPidf, "tuple") ? 1 : 2;
    });
    for (const pugi::xml_node holder : holders) read_descendants(holder);
    return std::move(result_);
  }

 private:
  using Point = std::vector<double>;

  void defect(pugi::xml_node element, std::string reason, bool tolerable = false) {
    result_.defects.push_back({document_.source_of(element), std::move(reason), tolerable});
  }

  void read_descendants(pugi::xml_node element) {
    if (is_element(element, kGeopriv, "geopriv")) return read_geopriv(element);
    if (local_name(element) == "geopriv")
      return defect(element, fmt::format("<geopriv> is not in {}", kGeopriv));
    for (const pugi::xml_node child : child_elements(element)) read_descendants(child);
  }

  void read_geopriv(pugi::xml_node geopriv) {
    Location& location = result_.locations.emplace_back();
    const pugi::xml_node info = child_element(geopriv, kGeopriv, "location-info");
    if (info.empty()) return defect(geopriv, "<geopriv> has no <location-info>");
    const pugi::xml_node rules = child_element(geopriv, kGeopriv, "usage-rules");
    if (rules.empty()) {
      // The schema requires it, but every rule in it has a default (RFC 4119 2.2.2).
      defect(geopriv, "<geopriv> has no <usage-rules>", true);
    }
    for (const pugi::xml_node rule : rules.children()) {
      if (local_name(rule) == "retransmission-allowed") check_boolean(rule);
    }
    if (!read_chunks(info, location))
      defect(info, "<location-info> holds neither a shape nor a civic address");
  }

  /// The schema of RFC 4119 has a boolean where its text has "yes" and "no".
  void check_boolean(pugi::xml_node element) {
    constexpr auto kValues = std::to_array<std::string_view>({"true", "false", "1", "0", "yes", "no"});
    if (std::ranges::count(kValues, to_lower(text_of(element))) == 0)
      defect(element, fmt::format("<{}> is neither true nor false", local_name(element)), true);
  }

  /// False if there was nothing to read.
  bool read_chunks(pugi::xml_node parent, Location& location) {
    bool found = false;
    for (const pugi::xml_node chunk : child_elements(parent)) found = read_chunk(chunk, location) || found;
    return found;
  }

  bool read_chunk(pugi::xml_node chunk, Location& location) {
    const std::string_view name = local_name(chunk);
    const std::string_view name_space = namespace_of(chunk);
    const auto* shape = std::ranges::find(kKnownShapes, name, &Shape::name);
    if (name_space == kOldGml) {
      defect(chunk, "the shape is in the GML namespace of RFC 4119, which RFC 5491 replaces", true);
    } else if (name_space == kGml && name == "location") {
      return read_chunks(chunk, location);
    } else if (name == "civicAddress" && (name_space == kCivic || name_space == kOldCivic)) {
      read_civic(chunk, location);
    } else if (shape != kKnownShapes.end() && shape->name_space == name_space) {
      read_shape(chunk, *shape, location);
    } else if (shape != kKnownShapes.end() || name == "civicAddress") {
      defect(chunk, fmt::format("<{}> is not in {}", name,
                                shape == kKnownShapes.end() ? kCivic : shape->name_space));
    } else if (name_space == kGml || name_space == kShapes) {
      defect(chunk, fmt::format("<{}> is not a shape of RFC 5491", name));
    } else {
      return false;  // an extension, such as the confidence of RFC 7459
    }
    return true;
  }

  void read_civic(pugi::xml_node address, Location& location) {
    for (const pugi::xml_node element : child_elements(address)) {
      const std::string value = text_of(element);
      location.civic.emplace(local_name(element), value);
      if (local_name(element) == "country" && (value.size() != 2 || !std::ranges::all_of(value, is_alpha))) {
        defect(element, "the country is not a two-letter ISO 3166 code");
      }
      if (std::ranges::count(kCivicElements, local_name(element)) == 0 && namespace_of(element) == kCivic)
        defect(element,
               fmt::format("<{}> is no element of a civic address (RFC 5139 4)", local_name(element)), true);
    }
    if (!location.civic.contains("country") &&
        std::ranges::all_of(location.civic, [](const auto& element) { return element.second.empty(); }))
      defect(address, "the civic address is empty");
  }

  void read_shape(pugi::xml_node element, const Shape& shape, Location& location) {
    location.shape = shape.name;
    const std::string_view crs = element.attribute("srsName").value();
    const std::size_t dimensions = crs == kCrs2d ? 2 : crs == kCrs3d ? 3 : 0;
    if (dimensions == 0) return defect(element, fmt::format("srsName is neither {} nor {}", kCrs2d, kCrs3d));
    if (shape.dimensions != 0 && shape.dimensions != dimensions) {
      return defect(element,
                    fmt::format("a {} needs srsName {}", shape.name, dimensions == 2 ? kCrs3d : kCrs2d));
    }
    if (shape.name == "Polygon") {
      location.position = read_polygon(element, dimensions);
    } else if (shape.name == "Prism") {
      const pugi::xml_node base = required(required(element, kShapes, "base"), kGml, "Polygon");
      location.position = read_polygon(base, dimensions);
    } else if (const auto points = read_points(required(element, kGml, "pos"), dimensions); !points.empty()) {
      location.position = Position{points[0][0], points[0][1]};
    }
    std::vector<std::optional<double>> lengths;
    for (const auto name : split_words(shape.lengths)) lengths.push_back(read_length(element, name));
    for (const auto name : split_words(shape.angles)) check_angle(element, name);
    if (shape.name == "ArcBand" && lengths[0] && lengths[1] && *lengths[0] > *lengths[1]) {
      defect(element, "the inner radius exceeds the outer radius");
    }
    if (shape.name == "Prism" && lengths[0] == 0.0) defect(element, "the height of a prism must be positive");
  }

  pugi::xml_node required(pugi::xml_node parent, std::string_view name_space, std::string_view name) {
    const pugi::xml_node child = child_element(parent, name_space, name);
    if (child.empty() && !parent.empty())
      defect(parent, fmt::format("<{}> has no <{}>", local_name(parent), name));
    return child;
  }

  /// From `pos` or `posList`. Empty if the element is missing or wrong.
  std::vector<Point> read_points(pugi::xml_node element, std::size_t dimensions) {
    if (element.empty()) return {};
    const std::string text = text_of(element);
    const auto words = split_words(text);
    const auto refuse = [&](std::string reason) {
      defect(element, std::move(reason));
      return std::vector<Point>();
    };
    if (words.empty() || words.size() % dimensions != 0 ||
        (local_name(element) == "pos" && words.size() != dimensions)) {
      return refuse(fmt::format("a position in this reference system has {} numbers", dimensions));
    }
    std::vector<Point> points(words.size() / dimensions);
    for (std::size_t i = 0; i < words.size(); ++i) {
      const auto value = parse_double(words[i]);
      if (!value) return refuse(fmt::format("\"{}\" is not a number", words[i]));
      if (i % dimensions == 0 && std::abs(*value) > 90) {
        return refuse(fmt::format("latitude {} is outside -90 to 90; latitude comes first", words[i]));
      }
      if (i % dimensions == 1 && std::abs(*value) > 180) {
        return refuse(fmt::format("longitude {} is outside -180 to 180", words[i]));
      }
      points[i / dimensions].push_back(*value);
    }
    return points;
  }

  std::optional<Position> read_polygon(pugi::xml_node polygon, std::size_t dimensions) {
    const pugi::xml_node ring = required(required(polygon, kGml, "exterior"), kGml, "LinearRing");
    if (ring.empty()) return std::nullopt;
    std::vector<Point> points;
    for (const pugi::xml_node element : child_elements(ring)) {
      if (!is_element(element, kGml, "pos") && !is_element(element, kGml, "posList")) continue;
      const auto more = read_points(element, dimensions);
      if (more.empty()) return std::nullopt;
      points.insert(points.end(), more.begin(), more.end());
    }
    if (points.size() < 4 || points.front() != points.back()) {
      defect(ring, "a polygon needs three vertices or more, and then the first again");
      return std::nullopt;
    }
    points.pop_back();
    if (dimensions == 3 &&
        !std::ranges::all_of(points, [&](const Point& p) { return p[2] == points[0][2]; })) {
      defect(ring, "the vertices differ in altitude");
    }
    Position mean;
    for (const Point& point : points) {
      mean.latitude += point[0] / static_cast<double>(points.size());
      mean.longitude += point[1] / static_cast<double>(points.size());
    }
    return mean;
  }

  std::optional<double> read_length(pugi::xml_node shape, std::string_view name) {
    const pugi::xml_node element = required(shape, kShapes, name);
    if (element.empty()) return std::nullopt;
    const auto value = parse_double(text_of(element));
    if (element.attribute("uom").value() != kMetres)
      defect(element, fmt::format("the unit is not metres, {}", kMetres));
    if (!value || *value < 0) defect(element, fmt::format("<{}> is not a length", name));
    return value;
  }

  void check_angle(pugi::xml_node shape, std::string_view name) {
    const pugi::xml_node element = required(shape, kShapes, name);
    if (element.empty()) return;
    const std::string_view unit = element.attribute("uom").value();
    const auto value = parse_double(text_of(element));
    if (unit != kDegrees && unit != kRadians) {
      defect(element, fmt::format("the unit is neither degrees, {}, nor radians, {}", kDegrees, kRadians));
    } else if (!value || std::abs(*value) > (unit == kDegrees ? 360 : 2 * std::numbers::pi + 0.01)) {
      defect(element, fmt::format("<{}> is not an angle within one turn", name));
    }
  }

  PidfLo result_;
  XmlDocument document_;
};

}  // namespace

PidfLo PidfLo::parse(std::string_view xml, std::string_view charset) {
  // Each hop repeats the document, and several rules read it. Without defects, nothing points into the text.
  thread_local std::string last_text;
  thread_local PidfLo last;
  if (!xml.empty() && xml == last_text) return last;
  PidfLo parsed = Reader(xml, charset).read();
  if (parsed.defects.empty() && charset.empty()) {
    last_text = xml;
    last = parsed;
  }
  return parsed;
}

}  // namespace soscheck::protocol
