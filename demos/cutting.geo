// A 3 m cutting with one row of nails. Mesh it with: gmsh -2 cutting.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-4, -3, 0, 12, 6};
Rectangle(2) = {-4, 0, 0, 4, 3};
BooleanFragments{Surface{:}; Delete;}{}

e = 1e-3;
dug() = Surface In BoundingBox{-4-e, -e, -e, e, 3+e, e};
left() = Surface{:};
left() -= dug();
Physical Surface("cut") = dug();
Physical Surface("ground") = left();
Physical Curve("base") = Curve In BoundingBox{-4-e, -3-e, -e, 8+e, -3+e, e};
Physical Curve("sides") = Curve In BoundingBox{-4-e, -3-e, -e, -4+e, 3+e, e};
Physical Curve("sides") += Curve In BoundingBox{8-e, -3-e, -e, 8+e, 3+e, e};
Physical Curve("face") = Curve In BoundingBox{-e, -e, -e, e, 3+e, e};

MeshSize{Point{:}} = 1;
MeshSize{Point In BoundingBox{-e, -e, -e, e, 3+e, e}} = 0.2;

// The cells need not follow a probe or a beam.
Point(100) = {0.5, 3, 0};
Physical Point("crest") = {100};
Point(101) = {0, 1.8, 0};
Point(102) = {3.5, 1.2, 0};
Line(101) = {101, 102};
Physical Curve("row") = {101};
